"""From a grid to a plan: the header row, a profile of each column, and by one scorer what each means."""
