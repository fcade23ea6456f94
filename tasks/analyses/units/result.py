"""What a review says about units. Field names are those of results.json."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class UnitFailures:
    """`expected` is the unit's share, by use, of the failures that there were."""

    unit: str
    failures: int
    expected: float
    p_adjusted: float
    flagged: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class Concentration:
    """What a type's test of its units rests on."""

    units: int
    # Those on a unit in use. The others name no unit, or one without use, and are not in the test.
    failures: int
    # False where the units' use is not known, and they were taken to be used alike.
    by_use: bool
    # Whether they are too few to flag a unit of average use, even if all were on it.
    too_few: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class LastingUnit:
    """A unit with too many of a type's failures, from the period `since` to the one under review."""

    unit: str
    since: str
    failures: int
    # Those of all the units in that time, and this one's share of them by use.
    of_failures: int
    expected: float
    p_adjusted: float
    flagged: bool = True
