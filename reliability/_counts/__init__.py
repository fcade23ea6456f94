"""Failure counts against expected counts."""
