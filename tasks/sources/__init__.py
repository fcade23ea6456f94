"""Pulling a table from a database into a file, which is then read as any other."""
