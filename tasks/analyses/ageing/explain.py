"""Age and period fitted together, where a type's stays are known. Field names are those of results.json."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.tasks.analyses.analysis import Analysis, Batch
from fleetrel.tasks.analyses.causes.entry import start_of_rise
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.settings.model import Settings

if TYPE_CHECKING:
    from fleetrel.reliability._ageing import AgePeriodFit, Explanation, Obstacle

# The years before a rise that it is compared with.
_YEARS = 6

_say = Sentences("ageing")


@dataclass(frozen=True, kw_only=True)
class Ageing:
    """`AgePeriodFit` describes the figures. `failures` and `expected` have one for each of the `periods`."""

    explanation: "Explanation"
    obstacle: "Obstacle | None"
    shape: float
    shape_lower: float
    shape_upper: float
    age_p_value: float
    # In the period under review.
    expected_by_age: float
    has_risen: bool
    since: str | None
    age_factor: float
    calendar_factor: float
    calendar_p_value: float
    periods: Sequence[str]
    failures: Floats
    expected: Floats
    _fit: "AgePeriodFit" = field(repr=False)
    _alpha: float

    @property
    def fit(self) -> "AgePeriodFit":
        return self._fit

    @property
    def depends_on_age(self) -> bool:
        return self.age_p_value <= self._alpha

    @property
    def wears_out(self) -> bool:
        """Whether older items failed more often than younger ones in the same periods."""
        return self.shape > 1 and self.depends_on_age

    def speaks_for(self, result: TypeResult) -> bool:
        """Whether the items of known age hold most of the period's failures, and so can explain them."""
        return bool(self.expected_by_age >= 0 and 2 * self.failures[-1] >= (result.failures or 0))


def ageing_of(fleet: Fleet, name: str, settings: Settings, since: int | None = None) -> Ageing | None:
    """None unless the type's lives are dated. `since` is the first period of a rise that a test has found."""
    stays = fleet.stays.get(name)
    if stays is None or not stays.has_lives or (pieces := stays.by_period()).empty:
        return None
    # Imported here, so that a fleet without stays does not wait for it.
    from fleetrel.reliability._ageing import Episodes, explain_rise

    first, alpha = int(pieces["period"].min()), settings.for_type(name).alpha
    labels = [fleet.calendar.label(period) for period in range(first, fleet.period + 1)]
    episodes = Episodes(
        period=pieces["period"].to_numpy(np.intp) - first,
        entry=pieces["age_from"].to_numpy(float),
        age=pieces["age_to"].to_numpy(float),
        failed=pieces["failed"].to_numpy(bool),
        count=pieces["count"].to_numpy(float),
        periods=len(labels),
    )
    fit = explain_rise(
        episodes,
        since=None if since is None else since - first,
        history=_YEARS * fleet.calendar.per_year,
        alpha=alpha,
        confidence=settings.confidence,
    )
    return Ageing(
        explanation=fit.explanation,
        obstacle=fit.obstacle,
        shape=fit.shape,
        shape_lower=fit.shape_lower,
        shape_upper=fit.shape_upper,
        age_p_value=fit.age_p_value,
        expected_by_age=fit.expected_by_age if fit.use[-1] > 0 else math.nan,
        has_risen=fit.has_risen,
        since=None if fit.since is None else labels[fit.since],
        age_factor=fit.age_factor,
        calendar_factor=fit.calendar_factor,
        calendar_p_value=fit.calendar_p_value,
        periods=labels,
        failures=fit.failures,
        expected=fit.expected,
        _fit=fit,
        _alpha=alpha,
    )


def diagnosis(found: Ageing) -> Sentence | None:
    """The answer in plain words. None where there are too few records to ask the question."""
    if found.obstacle in ("few_failures", "one_period"):
        return None
    if found.obstacle:
        return _say.one_cohort() if found.obstacle == "one_cohort" else _say.unsettled(found.wears_out)
    if found.explanation == "age" and not found.has_risen:
        return _say.wear_without_rise() if found.shape > 1 else _say.youth_without_rise()
    if found.explanation == "age":
        return _say.by_wear() if found.shape > 1 else _say.by_youth()
    if found.explanation == "both":
        return _say.by_both(found.since, found.calendar_factor, found.shape > 1)
    return (
        _say.by_calendar(found.since, found.calendar_factor)
        if found.explanation == "calendar"
        else _say.neither()
    )


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    for result in results:
        since = start_of_rise(result, batch) if result.alert_kinds or result.is_still_worse else None
        result.ageing = ageing_of(batch.fleet, result.type, batch.settings, since)


def _explain(result: TypeResult, settings: Settings) -> Sentence | None:
    found = result.ageing
    if not (found and found.has_risen and found.speaks_for(result) and (said := diagnosis(found))):
        return None
    if found.obstacle == "one_cohort":
        return said
    return _say.with_counts(said, found.expected_by_age, int(found.failures[-1]))


ANALYSIS = Analysis(
    title="the test of age against the calendar",
    needs=("trend",),
    run=_run,
    fields=("ageing",),
    columns=("ageing.explanation", "ageing.shape", "ageing.expected_by_age"),
    explain=_explain,
)
