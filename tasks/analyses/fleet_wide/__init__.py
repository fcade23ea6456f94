"""Whether the whole fleet moved in the period, and which types rose beyond it."""
