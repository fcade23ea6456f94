"""Life tables and survival fits."""
