"""What hurts most: removals, cost and delay, by type and by group."""
