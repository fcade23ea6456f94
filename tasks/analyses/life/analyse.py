"""What one type's lifetimes tell. Field names are those of the JSON, which users' programs read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fleetrel.reliability._life import (
    MODE_MODELS,
    MODEL_NAMES,
    Causes,
    Disagreement,
    FailureMode,
    FailureModes,
    Fitter,
    LifeFit,
    LifeForecast,
    LifeTable,
    Pattern,
    Plan,
    Readings,
    Replacement,
    Rounding,
    Sample,
    Spares,
    SurvivalCurve,
    advise,
    causes_of,
    checked_rows,
    failure_pattern,
    find_disagreements,
    first_failures,
    forecast_failures,
    is_within_reach,
    leaves_room_for_wear_out,
    misfit_p_value,
    observed_curve,
    read_off,
    separate_modes,
    spares_for,
    tabulate,
    thinned,
    with_rounding,
)
from fleetrel.tasks.analyses.life.lives import Lives
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.lifetimes import Lifetimes
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.settings.life import LifeSettings

_MOST_STEPS = 500
# A model with a lower p-value than this fits poorly.
_MISFIT = 0.01
_FEW_FAILURES = 10
_FEW_AT_RISK = 5
# How many planned replacements a failure is taken to cost, where no costs are given.
_COST_RATIOS = (2.0, 5.0, 10.0)

_words = Words("life")


@dataclass(frozen=True)
class LifeResult:
    """`fits` come best first. `items` and `failures` include the rows that had no time at risk."""

    items: int
    failures: int
    failures_at_entry: int
    plan: Plan
    rounding: Rounding | None
    oldest_age: float
    # "installation", "overhaul" or "new", where the stays tell.
    age_since: str | None
    # The periods that were fitted, if others are left out because the rate changed with the calendar.
    periods: Sequence[str] | None
    confidence: float
    best: str | None
    pattern: Pattern
    # The chance of so large a gap between the failures and the best model, if that model is right.
    misfit_p_value: float
    readings: Readings | None
    forecast: LifeForecast | None
    spares: Spares | None
    # Empty unless the failures are of two kinds or more.
    modes: list[FailureMode]
    # Whether the modes' fits, and not `best`, give the forecast, the spares and the replacement.
    decided_by_modes: bool
    # None unless costs were given and early replacement is advised.
    replacement: Replacement | None
    # The answer at the costs given, or else at a few ratios of them.
    replacement_options: list[Replacement]
    # The extrapolated figures on which the plausible models differ.
    disagreements: list[Disagreement]
    kaplan_meier: SurvivalCurve
    life_table: LifeTable | None
    fits: list[LifeFit]
    notes: list[str]
    _modes: FailureModes | None = field(repr=False)

    @property
    def failure_modes(self) -> FailureModes | None:
        return self._modes

    @property
    def replacement_age(self) -> float | None:
        return self.replacement.age if self.replacement else None

    @property
    def basis(self) -> LifeFit | None:
        """The fit that `readings` come from."""
        return _basis(self.fits)

    @property
    def fitted(self) -> list[LifeFit]:
        return [fit for fit in self.fits if fit.status == "ok"]

    @property
    def observed_b10(self) -> float | None:
        reached = self.kaplan_meier.age[self.kaplan_meier.survival <= 0.9]
        return float(reached[0]) if reached.size else None

    @property
    def is_wear_out_weak(self) -> bool:
        """The shape's bounds show wear-out, but not firmly enough to advise on."""
        reasons = {option.reason for option in self.replacement_options}
        return self.pattern.kind == "wear_out" and reasons == {"no_wear_out"}

    @property
    def fits_poorly(self) -> bool:
        return self.misfit_p_value < _MISFIT


def analyse_life(
    given: Lifetimes | Lives,
    settings: LifeSettings,
    *,
    horizon: float | None = None,
    service_level: float = 0.95,
) -> LifeResult:
    """`horizon` serves where the settings give none."""
    lives = given if isinstance(given, Lives) else Lives(given, given.items)
    age, failed, count, entry, age_upper = (
        lives.fitted[name].to_numpy(float) for name in ("age", "failed", "count", "entry", "age_upper")
    )
    rows = checked_rows(age, failed, count, entry, age_upper)
    sample = with_rounding(rows, settings.rounding, settings.age_step)
    fitter = Fitter(
        sample, bounds=settings.bounds, confidence=settings.confidence, nu=settings.nu, shape=settings.shape
    )
    fits = fitter.rank(settings.models)
    basis = _basis(fits)
    best = basis if basis and basis.status == "ok" else None

    curve = observed_curve(sample, settings.confidence)
    misfit = misfit_p_value(sample, best) if best else np.nan
    table, table_notes = _life_table(sample, settings.table_width)
    seen, modes = failure_pattern(fitter, fits), _modes_of(lives.fitted, fitter, settings)
    pattern = replace(seen, kind="unclear") if lives.may_be_calendar and seen.kind == "wear_out" else seen
    by_modes = best is not None and not lives.may_be_calendar and _hides_wear_out(pattern, modes)
    life = causes_of(modes if modes and by_modes else best) if best else None
    options = []
    if best and life and not lives.is_retired:
        may_wear_out = by_modes or (leaves_room_for_wear_out(pattern, best) and not lives.may_be_calendar)
        options = _replacement_options(life, may_wear_out, settings)

    working, further = (
        lives.lifetimes.items[lives.lifetimes.in_service],
        float(settings.horizon or horizon or 0),
    )
    forecast = spares = ahead = None
    if basis and further > 0 and len(working):
        ahead = working["age"].to_numpy(float), working["count"].to_numpy(float), further
        forecast = first_failures(life, *ahead) if life and by_modes else forecast_failures(basis, *ahead)
        if life and is_within_reach(life, further):
            spares = spares_for(life, *ahead, service_level, settings.confidence)
    readings = read_off(basis, settings.b_lives, settings.ages) if basis else None
    notes = [*lives.notes, *_doubts_of_age(lives, seen), *_cautions(sample, curve, best, misfit)]
    return LifeResult(
        items=round(count.sum()),
        failures=sample.failures + sample.failures_at_entry,
        failures_at_entry=sample.failures_at_entry,
        plan=sample.plan,
        rounding=sample.rounding,
        oldest_age=sample.oldest_age,
        age_since=lives.age_since,
        periods=lives.periods,
        confidence=settings.confidence,
        best=best.model if best else None,
        pattern=pattern,
        misfit_p_value=misfit,
        readings=readings,
        forecast=forecast,
        spares=spares,
        modes=modes.modes if modes else [],
        decided_by_modes=by_modes,
        replacement=options[0] if len(options) == 1 and options[0].advised else None,
        replacement_options=options,
        disagreements=find_disagreements(fits, readings, *(([], None) if by_modes else (options, ahead))),
        kaplan_meier=thinned(curve, _MOST_STEPS),
        life_table=table,
        fits=fits,
        notes=notes + _lone_cost(settings, options) + table_notes,
        _modes=modes,
    )


def _basis(fits: list[LifeFit]) -> LifeFit | None:
    """The best fit. Without a failure, a bound: from a known shape, or else from a constant rate."""
    if fits[0].status == "ok":
        return fits[0]
    bounded = [fit for fit in fits if fit.bounds_method]
    return min(bounded, key=lambda fit: (not fit.known, fit.b10_bounds[0]), default=None)


def _life_table(sample: Sample, width: float | None) -> tuple[LifeTable | None, list[str]]:
    try:
        return tabulate(sample, width), []
    except InputError as obstacle:
        return None, [_words.no_life_table(obstacle.args[0])]


def _modes_of(items: pd.DataFrame, fitter: Fitter, settings: LifeSettings) -> FailureModes | None:
    """None unless the failures are of two kinds or more."""
    if "mode" not in items or items["mode"].isna().all():
        return None
    sample = fitter.sample
    if items["mode"][sample.watched][sample.failed].nunique(dropna=False) < 2:
        return None
    models = list(MODE_MODELS) if set(settings.models) == set(MODEL_NAMES) else settings.models
    # A known shape is that of the type, and no one mode's.
    return separate_modes(Fitter(sample, fitter.bounds, fitter.confidence), items["mode"], models)


def _hides_wear_out(pattern: Pattern, modes: FailureModes | None) -> bool:
    """Whether the pooled fit misses one mode's wear-out among the other failures."""
    if modes is None or pattern.kind == "wear_out" or not all(mode.best for mode in modes.modes):
        return False
    return any(mode.pattern.kind == "wear_out" for mode in modes.modes)


def _replacement_options(life: Causes, may_wear_out: bool, settings: LifeSettings) -> list[Replacement]:
    """At the costs given, or else at a few ratios."""
    costs = [(1.0, ratio) for ratio in _COST_RATIOS]
    if settings.cost_planned and settings.cost_failure:
        costs = [(settings.cost_planned, settings.cost_failure)]
    return [advise(life, *pair, settings.replacement_interval, may_wear_out=may_wear_out) for pair in costs]


def _doubts_of_age(lives: Lives, seen: Pattern) -> Iterator[str]:
    if lives.may_be_calendar and seen.kind == "wear_out":
        yield Words("ageing").not_wear_out()
    if lives.is_one_cohort and seen.kind in ("wear_out", "early", "mixed"):
        yield Words("ageing").may_be_calendar()


def _cautions(sample: Sample, curve: SurvivalCurve, best: LifeFit | None, misfit: float) -> list[str]:
    notes = []
    if sample.rounding:
        notes.append(_words.rounded(sample.rounding))
    elif sample.suspected_step and sample.failures >= 2 * np.unique(sample.age[sample.failed]).size:
        notes.append(_words.tied(sample.suspected_step))
    if sample.failures_at_entry:
        notes.append(_words.failures_at_entry(sample.failures_at_entry))
    if 0 < sample.failures < _FEW_FAILURES:
        notes.append(_words.few_failures(sample.failures))
    if best and best.model == "weibull3":
        notes.append(_words.threshold())
    if misfit < _MISFIT:
        notes.append(_words.misfit(_MISFIT))
    if curve.start > 0.05 * curve.end:
        notes.append(_words.late_start(curve.start))
    if curve.bridged:
        notes.append(_words.bridged(curve.bridged))
    elif curve.age.size and (curve.at_risk[: curve.at_risk.argmax()] < _FEW_AT_RISK).any():
        notes.append(_words.few_at_risk())
    return notes


def _lone_cost(settings: LifeSettings, options: list[Replacement]) -> list[str]:
    """Many catalogues give only the cost of a failure, which matters only if replacing can pay."""
    is_lone = (settings.cost_planned is None) != (settings.cost_failure is None)
    return [_words.lone_cost()] if is_lone and any(option.advised for option in options) else []
