"""The failures, scheduled removals, cost and spares pool of the periods to come."""
