"""Whether a new part is better than the one that it replaces."""
