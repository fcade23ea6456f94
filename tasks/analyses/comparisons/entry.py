"""Two types compared: over their whole records, and at equal ages where their items' lives are known."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._comparison import LogRank, RateComparison, Verdict, compare_lives, compare_rates
from fleetrel.reliability._display import with_bounds
from fleetrel.tasks.analyses.analysis import Analysis, WholeFleet
from fleetrel.tasks.analyses.ledger import Ledger
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.common.words import worded

_say = Sentences("comparisons")


@dataclass(frozen=True, kw_only=True)
class Comparison(RateComparison):
    """`by_rates` is the verdict of the rates alone. `verdict` also needs the lives to bear it out, if known.

    What is saved is that of a year, with the new part in the positions of both. It is None if not known.
    """

    old: str
    new: str
    measure: str
    by_rates: Verdict
    log_rank: LogRank | None
    removals_saved: float | None
    removals_saved_lower: float | None
    removals_saved_upper: float | None
    cost_saved: float | None
    cost_saved_lower: float | None
    cost_saved_upper: float | None

    def _summary(self) -> Mapping[str, object]:
        lives = self.log_rank
        return {
            "parts": f"{self.new} against {self.old}",
            **super()._summary(),
            "at equal ages": lives and with_bounds(lives.ratio, lives.lower, lives.upper),
            "removals saved a year": self.removals_saved,
            "cost saved a year": self.cost_saved,
        }


@dataclass(frozen=True, slots=True)
class NotCompared:
    old: str
    new: str
    reason: str


class IncomparableError(InputError):
    """Its one argument is a worded sentence, which a review keeps."""


def compare_types(ledger: Ledger, old: str, new: str) -> Comparison:
    if old == new:
        raise InputError(f"Name two different types to compare, and not {old} twice.")
    panel, rows = ledger.panel, [ledger.rows[old], ledger.rows[new]]
    use = np.where((panel.hours[rows] > 0) & np.isfinite(panel.failures[rows]), panel.hours[rows], np.nan)
    failures, lives = panel.failures[rows], _lives(ledger, old, new)
    measures = [ledger.measure(name) for name in (old, new)]
    if lacking := [name for name, own in zip((old, new), use, strict=True) if np.isnan(own).all()]:
        if lives is None:
            raise IncomparableError(worded(_say.no_record(lacking[0])))
        measures = [ledger.fleet.lifetimes[old].unit(measures[0])] * 2
        yearly, (use, failures) = math.nan, _totals(lives)
    else:
        yearly = _use_a_year(ledger, use)
    if measures[0] != measures[1]:
        raise IncomparableError(worded(_say.measures_differ(old, measures[0], new, measures[1])))

    confidence, alpha = ledger.settings.confidence, ledger.settings.alpha
    rates = compare_rates(use[0], failures[0], use[1], failures[1], confidence=confidence, alpha=alpha)
    by_age = None
    if lives is not None:
        by_age = compare_lives(
            *(lives[name] for name in ("age", "failed", "is_new")),
            entry=lives["entry"],
            count=lives["count"],
            confidence=confidence,
        )
    # A part that wears out fails less while it is young, however good it is.
    may_be_age = by_age and (by_age.p > 2 * alpha or (by_age.ratio - 1) * (rates.ratio - 1) < 0)
    prices = ledger.prices[rows, 0]
    return Comparison(
        **vars(replace(rates, verdict="undecided") if may_be_age else rates),
        old=old,
        new=new,
        measure=measures[0],
        by_rates=rates.verdict,
        log_rank=by_age,
        **_saved("removals", rates, np.full(2, yearly)),
        **_saved("cost", rates, yearly * np.where(np.isnan(prices), prices[::-1], prices)),
    )


def _lives(ledger: Ledger, old: str, new: str) -> pd.DataFrame | None:
    """The items of both, if each has some with exact ages in the same unit."""
    parts, units = [], set()
    for is_new, name in enumerate((old, new)):
        if not (own := ledger.fleet.lifetimes.get(name)):
            return None
        items, stays = own.items, ledger.fleet.stays.get(name)
        if items["age_upper"].notna().any() or not items["count"] @ (items["age"] - items["entry"]) > 0:
            return None
        parts.append(items[["age", "failed", "entry", "count"]].assign(is_new=is_new))
        units.add((own.unit(ledger.measure(name)), stays and stays.age_since))
    return pd.concat(parts) if len(units) == 1 else None


def _totals(lives: pd.DataFrame) -> Floats:
    """[use or failures, part, 1]"""
    figures = pd.DataFrame({"use": lives["age"] - lives["entry"], "failures": lives["failed"]})
    totals = figures.mul(lives["count"].to_numpy(), axis=0).groupby(lives["is_new"].to_numpy()).sum()
    return totals.to_numpy(float).T[..., None]


def _use_a_year(ledger: Ledger, use: Floats) -> float:
    """Of both parts together, at the pace of the last year. NaN if neither was used in it."""
    per_year = ledger.panel.calendar.per_year
    recent = np.nansum(use[:, -per_year:], axis=0)
    lengths = np.append(np.ones(recent.size - 1), ledger.fleet.share_arrived)[recent > 0]
    return float(recent.sum() / lengths.sum() * per_year) if lengths.size else math.nan


def _saved(name: str, rates: RateComparison, weights: Floats) -> dict[str, Any]:
    """The old rate less the new, each times its weight. The bounds follow from those on the ratio."""

    def at(ratio: float) -> float | None:
        shares = np.array([0.0, 1.0] if ratio == math.inf else [1.0, ratio])
        both = shares * (rates.old_failures + rates.new_failures) / (shares @ [rates.old_use, rates.new_use])
        saved = float(weights[0] * both[0] - weights[1] * both[1])
        return None if math.isnan(saved) else saved

    ratios = {"": rates.ratio, "_lower": rates.upper, "_upper": rates.lower}
    return {f"{name}_saved{end}": at(ratio) for end, ratio in ratios.items()}


def _conclude(whole: WholeFleet) -> None:
    ledger, found, left = Ledger(whole.fleet, whole.panel, whole.settings), [], []
    for new, old in whole.fleet.catalogue["replaces"].dropna().to_dict().items():
        if new not in ledger.rows or old == new:
            continue
        if old not in ledger.rows:
            left += [NotCompared(old, str(new), worded(_say.no_record(old)))] * whole.is_complete
            continue
        try:
            found.append(compare_types(ledger, old, str(new)))
        except IncomparableError as obstacle:
            left.append(NotCompared(old, str(new), obstacle.args[0]))
    found.sort(key=lambda own: (("worse", "better", "undecided").index(own.verdict), own.p, own.new))
    whole.findings.comparisons, whole.findings.not_compared = found, left


ANALYSIS = Analysis(
    title="the comparison of parts", conclude=_conclude, findings=("comparisons", "not_compared")
)
