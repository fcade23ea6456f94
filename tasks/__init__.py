"""The steps of a review, as plain functions that import without Prefect. Private."""
