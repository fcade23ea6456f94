"""The one reading path for every kind of table."""
