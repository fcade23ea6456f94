"""A valid partition in the user's terms: which items, how many, and what share of them failed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress, pairwise, product
from typing import TYPE_CHECKING

import numpy as np

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._charts import Axis, Plot
from fleetrel.reliability._display import Result, frame, shown
from fleetrel.reliability._factors.covariates import Category, Numeric, Variable
from fleetrel.reliability._factors.plots import group_line, groups_plot
from fleetrel.reliability._factors.sample import Lives, Sample
from fleetrel.reliability._factors.search import ValidPartition
from fleetrel.reliability._phrases import phrase
from fleetrel.reliability._plotting import draw

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_CURVE_POINTS = 60
_LEVELS_NAMED = 4

Cut = float | str | tuple[str, ...]


@dataclass(frozen=True)
class Group(Result):
    """One cell. `survival` is its Kaplan–Meier curve, as steps at `ages`.

    `share_failed` is taken at the finding's `by_age`. `worse` marks the worst group, and a bad one opposite.
    """

    label: str
    items: int
    failures: int
    share_failed: float
    worse: bool
    ages: Floats
    survival: Floats

    def to_frame(self) -> pd.DataFrame:
        """The curve."""
        return frame({"age": self.ages, "survival": self.survival}, index="age")

    def plot(self, ax: Axes | None = None) -> Axes:
        line = group_line(self, _legend(self), 0 if self.worse else 1)
        return draw(Plot("Still working, %", [line], x=Axis("Age")), ax)


@dataclass(frozen=True)
class Finding(Result):
    """An association between one or two covariates and life. The worst group comes first.

    A cut on a number or date is a threshold: a value equal to it lies below. A cut on a category lists the
    levels on its worse side. Shares failed run from `from_age` (0 without late entry) to `by_age`, while
    every group was watched. `worse_failed` is that of the worse groups, and `rest_failed` of the others.
    `overlaps_with` names a stronger covariate that this one may only stand in for: with the other findings
    allowed for, little or no difference is left.
    """

    variables: tuple[str, ...]
    cuts: tuple[Cut, ...]
    p_value: float
    p_adjusted: float
    groups: tuple[Group, ...]
    from_age: float
    by_age: float
    worse_failed: float
    rest_failed: float
    overlaps_with: str | None

    @property
    def label(self) -> str:
        """The worse groups."""
        return ", or ".join(group.label for group in self.groups if group.worse)

    def comparison(self) -> str:
        start = f"from {shown(self.from_age)} to" if self.from_age else "by"
        return (
            f"{self.label}: {100 * self.worse_failed:.3g} % failed {start} {shown(self.by_age)}, against "
            f"{100 * self.rest_failed:.3g} % (p = {self.p_adjusted:.2g})"
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each group."""
        names = ("label", "items", "failures", "share_failed", "worse")
        return frame({name: [getattr(group, name) for group in self.groups] for name in names}, index="label")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each group's Kaplan–Meier curve. The upright line marks `by_age`."""
        return draw(groups_plot(self, list(map(_legend, self.groups))), ax)

    def _summary(self) -> Mapping[str, object]:
        return {"worse": self.comparison(), "groups": len(self.groups), "overlaps_with": self.overlaps_with}


def _legend(group: Group) -> str:
    return f"{group.label} ({group.items:,})"


def describe_finding(sample: Sample, valid: ValidPartition, min_at_risk: int) -> Finding:
    partition = valid.partition
    variables = [sample.variables[index] for index in partition.variables]
    bands = [np.array(own[:-1]) for own in partition.bands]
    cells = partition.cells_of(sample.levels)
    spans = np.array([sample.lives.take(cells == cell).span(min_at_risk) for cell in range(partition.size)])
    start = float(spans[:, 0].max())
    lives = sample.lives.counted_from(start)
    by_age = _reference_age(lives, cells, start, float(spans[:, 1].min()))

    def share_failed(rows: Mask) -> float:
        return float(1 - lives.take(rows).survival(np.array([by_age]))[0])

    shares = np.array([share_failed(cells == cell) for cell in range(partition.size)])
    worse = _worse_cells(shares)
    cuts = product(*map(_band_labels, variables, bands))
    labels = [phrase("all_of", " and ".join(parts), *parts) for parts in cuts]
    curves = [_steps(lives.take(cells == cell), start) for cell in range(partition.size)]
    groups = [
        Group(
            label=labels[cell],
            items=int(np.count_nonzero(cells == cell)),
            failures=int(sample.lives.failed[cells == cell].sum()),
            share_failed=float(shares[cell]),
            worse=bool(worse[cell]),
            ages=curves[cell][0],
            survival=curves[cell][1],
        )
        for cell in np.argsort(-shares, kind="stable")
    ]
    return Finding(
        variables=tuple(variable.name for variable in variables),
        cuts=tuple(cut for pair in zip(variables, bands, strict=True) for cut in _cuts(*pair)),
        p_value=valid.p_value,
        p_adjusted=valid.p_adjusted,
        groups=tuple(groups),
        from_age=start,
        by_age=by_age,
        worse_failed=share_failed(np.isin(cells, np.flatnonzero(worse))),
        rest_failed=share_failed(np.isin(cells, np.flatnonzero(~worse))),
        overlaps_with=None if valid.overlaps_with is None else sample.variables[valid.overlaps_with].name,
    )


def _worse_cells(shares: Floats) -> Mask:
    """The worst cell; with the one opposite, if that is bad too and the cells between are not."""
    cells = np.arange(len(shares))
    ends = np.isin(cells, [shares.argmax(), len(shares) - 1 - shares.argmax()])
    bad = shares > (shares.min() + shares.max()) / 2
    return ends if (bad == ends).all() else cells == shares.argmax()


def _reference_age(lives: Lives, cells: Indices, start: float, stop: float) -> float:
    """The median life, or the end of common observation if that is sooner; rounded if little is lost by it.

    The age of the widest gap would overstate the effect. Only where the curves have come together again by
    the median is another quartile of the failures taken.
    """
    ages = np.unique(lives.age[lives.failed & (cells >= 0) & (lives.age <= stop)])
    if not len(ages):
        return stop if stop > start else float(lives.age.max())
    halved = ages[lives.take(cells >= 0).survival(ages) <= 0.5]
    choices = np.append(halved[0] if len(halved) else stop, np.quantile(ages, [0.1, 0.25, 0.5, 0.75]))
    gaps = np.ptp([lives.take(cells == cell).survival(choices) for cell in range(cells.max() + 1)], axis=0)
    age = float(choices[0 if gaps[0] >= gaps.max() / 2 else gaps.argmax()])
    for digits in (1, 2, 3):
        decimals = digits - 1 - math.floor(math.log10(age))
        rounded = round(math.floor(age * 10.0**decimals) / 10.0**decimals, decimals)
        if rounded > start and np.count_nonzero(ages <= rounded) >= 0.9 * np.count_nonzero(ages <= age):
            return rounded
    return age


def _steps(lives: Lives, start: float) -> tuple[Floats, Floats]:
    ages = np.unique(lives.age[lives.failed])
    if len(ages) > _CURVE_POINTS:
        # Half go where failures are dense, and half evenly, so that a long tail keeps its shape.
        shares = np.linspace(0, 1, _CURVE_POINTS // 2)
        evenly = np.searchsorted(ages, ages[-1] * shares)
        ages = ages[np.append(evenly, (shares * (len(ages) - 1)).round().astype(int))]
    ages = np.unique(np.concatenate([[start], ages, [max(start, lives.age.max())]]))
    return ages, lives.survival(ages)


def _cuts(variable: Variable, bands: Indices) -> list[Cut]:
    if isinstance(variable, Category):
        return [tuple(compress(variable.labels, bands > band)) for band in range(bands.max())]
    return [variable.stated(cut) for cut in variable.cuts[np.diff(bands) > 0].tolist()]


def _band_labels(variable: Variable, bands: Indices) -> list[str]:
    if isinstance(variable, Category):
        return [_levels_label(variable, bands == band) for band in range(bands.max() + 1)]
    cuts = variable.cuts[np.diff(bands) > 0]
    bounds = (np.floor(cuts) if variable.is_whole else cuts).tolist()
    return [_range_label(variable, low, high) for low, high in pairwise([None, *bounds, None])]


def _range_label(variable: Numeric, low: float | None, high: float | None) -> str:
    name = variable.name
    stated = [cut if cut is None or not variable.is_date else variable.stated(cut) for cut in (low, high)]
    above, up_to = (f"{cut:.12g}" if isinstance(cut, float) else cut for cut in stated)
    if high is not None and variable.is_whole and high == (variable.least if low is None else low + 1):
        return phrase("equal_to", f"{name} {up_to}", name, stated[1])
    sides = [("after" if variable.is_date else "above", above), ("up to", up_to)]
    words = [f"{word} {cut}" for word, cut in sides if cut is not None]
    return phrase("dated" if variable.is_date else "within", " ".join([name, *words]), name, *stated)


def _levels_label(variable: Category, chosen: Mask) -> str:
    """Of many levels, those with the most items are named."""
    levels, others = np.flatnonzero(chosen), 0
    if len(levels) > _LEVELS_NAMED + 2:
        by_size = np.argsort(-np.append(variable.items, 0)[levels], kind="stable")
        levels, others = levels[by_size[:_LEVELS_NAMED]], len(levels) - _LEVELS_NAMED
    named = [variable.labels[level] for level in levels]
    *first, last = [*named, f"{others} others"] if others else named
    text = f"{', '.join(first)} or {last}" if first else last
    return phrase("one_of", f"{variable.name} {text}", variable.name, named, others)
