"""The DuckDB file that keeps loads, reviews and alerts."""
