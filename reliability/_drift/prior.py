"""The count model's name and version."""

COUNT_MODEL = "multi-process Poisson-gamma filter"
# Raise it whenever the same records and settings can give another verdict, lasting rise or standing.
COUNT_MODEL_VERSION = 2
