"""Whether the data support a longer interval or life."""
