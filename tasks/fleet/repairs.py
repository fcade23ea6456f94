"""What reading a fleet mended by itself, and the other ways in which the same rows could be read."""

from dataclasses import dataclass

from fleetrel.tasks.common.sentences import Sentence


@dataclass(frozen=True)
class Assumptions:
    """The defaults are the likeliest reading."""

    # Stray dates are right, and a log covers all the time up to them.
    strays_are_right: bool = False
    # The factor on the use that bridges a meter's fault in the period under review. Earlier bridges get two
    # less this, since a verdict rests on the contrast between then and now.
    bridged_use: float = 1.0


LIKELIEST = Assumptions()


@dataclass(frozen=True)
class Repair:
    """A verdict hangs on it if one of the `other_ways` would give another."""

    # What was done and how to settle it.
    said: Sentence
    other_ways: tuple[Assumptions, ...]
    # Without it a later period would be under review.
    chooses_period: bool = False
