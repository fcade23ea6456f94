"""The Kaplan–Meier curves of a finding's groups."""

from collections.abc import Sequence
from typing import Literal, Protocol

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._charts import STYLES, Axis, Line, Plot, Rule, Text

_MOST_STEPS = 30


class Curve(Protocol):
    """What is drawn of a `Group`."""

    @property
    def ages(self) -> Floats: ...
    @property
    def survival(self) -> Floats: ...
    @property
    def failures(self) -> int: ...


class Curves(Protocol):
    """What is drawn of a `Finding`."""

    @property
    def groups(self) -> Sequence[Curve]: ...
    @property
    def by_age(self) -> float: ...


def group_line(group: Curve, label: Text, place: int) -> Line:
    """`place` counts from the worst group."""
    colour, dash = STYLES[place % len(STYLES)]
    # Steps through a few of many failures would lag behind the curve.
    is_thinned = group.failures > len(group.ages) > _MOST_STEPS
    shape: Literal["straight", "steps"] = "straight" if is_thinned else "steps"
    return Line(group.ages, 100 * group.survival, shape=shape, colour=colour, dash=dash, label=label)


def groups_plot(finding: Curves, labels: Sequence[Text]) -> Plot:
    """The share still working, in per cent."""
    lines = map(group_line, finding.groups, labels, range(len(labels)))
    # A group that was watched briefly must not be squeezed against the axis.
    ends = [group.ages[-1] for group in finding.groups]
    oldest = min(max(ends), 3 * max(min(ends), finding.by_age))
    lowest = min(float(np.interp(oldest, group.ages, group.survival)) for group in finding.groups)
    drop = max(100 * (1 - lowest), 0.01)
    return Plot(
        "Still working, %",
        [Rule("x", finding.by_age, colour="muted"), *lines],
        x=Axis("Age", limits=(0, 1.02 * oldest)),
        y=Axis(limits=(100 - 1.04 * drop, 100 + 0.03 * drop)),
    )
