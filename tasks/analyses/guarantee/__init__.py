"""Whether a type achieves the MTBUR that its supplier guaranteed."""
