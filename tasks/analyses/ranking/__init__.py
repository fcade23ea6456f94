"""Which types the reader should look at first."""
