"""The Kaplan–Meier curves of a finding's groups."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._plotting import ACCENT, ALERT, INK, MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the worst group to the best.
_LINES = ((ALERT, "-", 1.8), (INK, (0, (4, 1.5)), 1.1), (MUTED, "-", 0.9), (ACCENT, (0, (1, 1.2)), 1.4))
_MOST_STEPS = 30


class Curve(Protocol):
    """What is drawn of a `Group`."""

    @property
    def ages(self) -> Floats: ...
    @property
    def survival(self) -> Floats: ...
    @property
    def failures(self) -> int: ...
    @property
    def worse(self) -> bool: ...


class Curves(Protocol):
    """What is drawn of a `Finding`."""

    @property
    def groups(self) -> Sequence[Curve]: ...
    @property
    def by_age(self) -> float: ...


def draw_group(ax: "Axes", group: Curve, place: int | None = None) -> None:
    colour, dashes, width = _LINES[(0 if group.worse else -1) if place is None else place]
    # Steps through a few of many failures would lag behind the curve.
    style = "default" if group.failures > len(group.ages) > _MOST_STEPS else "steps-post"
    ax.plot(group.ages, 100 * group.survival, c=colour, ls=dashes, lw=width, drawstyle=style)


def draw_groups(ax: "Axes", finding: Curves) -> None:
    """The share still working, in per cent. The groups' lines are the last on the axes."""
    from matplotlib.ticker import MaxNLocator

    ax.axvline(finding.by_age, color=MUTED, linewidth=0.5)
    for place, group in enumerate(finding.groups):
        draw_group(ax, group, -1 if group is finding.groups[-1] else place)
    # A group that was watched briefly must not be squeezed against the axis.
    ends = [group.ages[-1] for group in finding.groups]
    oldest = min(max(ends), 3 * max(min(ends), finding.by_age))
    lowest = min(np.interp(oldest, group.ages, group.survival) for group in finding.groups)
    drop = max(100 * (1 - lowest), 0.01)
    ax.set_xlim(0, oldest * 1.02)
    ax.set_ylim(100 - 1.04 * drop, 100 + 0.03 * drop)
    ages = [age for age in MaxNLocator(5).tick_values(0, oldest) if 0 <= age <= oldest]
    ax.set_xticks(ages, [f"{age:,.10g}" for age in ages])
    shares = MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(100 - drop, 100)
    shares = [share for share in shares if 100 - 1.04 * drop <= share <= 100 + 1e-9]
    ax.set_yticks(shares, [f"{share:g}" for share in shares])
