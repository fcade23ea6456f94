"""Deciding, wording and delivering alerts."""
