"""When a failure log's silence is more than chance."""

# With this many failures expected, none at all would come by chance less than once in a hundred times.
EXPECTED_IN_A_HOLE = 5


def is_too_quiet(days: int, busy_share: float) -> bool:
    """Whether chance cannot explain so many days without an entry, where that share of all days has one."""
    return days > 7 and days * busy_share >= EXPECTED_IN_A_HOLE
