"""From the tests of age and of the calendar to one answer."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from fleetrel.reliability._ageing.changes import (
    LEAST_FACTOR,
    Change,
    Comparer,
    past_outbreaks,
    periods_of_one_level,
    start_of_plain_climb,
)
from fleetrel.reliability._ageing.episodes import Episodes
from fleetrel.reliability._ageing.likelihood import LEAST_SHAPE, MOST_SHAPE, Likelihood
from fleetrel.reliability._ageing.result import AgePeriodFit, Explanation, Obstacle
from fleetrel.reliability._arrays import Floats, Mask

_FEWEST_FAILURES = 5
# Age shows in items of unlike ages that run side by side. Where the fewer kind would have had under three
# failures at a constant rate, not even none at all is significant.
_FEWEST_AT_OTHER_AGES = 3
# Where nothing rose, failures are put down to age from this shape on.
_PLAIN_WEAR_OUT = 1.5
# What must be left of a rise, with age allowed for, to blame the calendar without a test of its own.
_PLAIN_RISE = 2.0


@dataclass(frozen=True, kw_only=True)
class _Rise:
    """The periods to explain, against the earlier ones. Without a rise, that is the last period."""

    change: Change
    has_risen: bool
    # Whether it has also risen at equal ages.
    has_changed: bool
    calendar_p: float
    # The shape by which the rise is shared out between its two causes.
    shape: float
    # The periods, and the shape, that the expected failures come from.
    baseline: Mask
    baseline_shape: float


def explain_rise(
    episodes: Episodes,
    *,
    since: int | None = None,
    history: int = 12,
    alpha: float = 0.05,
    confidence: float = 0.9,
) -> AgePeriodFit:
    """`since` is the first period of a rise that is already known. See `fit_age_period`."""
    likelihood = Likelihood(episodes)
    periods, failures = likelihood.periods, likelihood.failures

    def in_all_periods(values: Floats) -> Floats:
        return np.bincount(periods, values, episodes.periods).astype(float)

    blank = AgePeriodFit(
        explanation="unclear",
        obstacle="few_failures",
        confidence=confidence,
        use=in_all_periods(likelihood.use),
        failures=in_all_periods(failures),
        expected=np.full(episodes.periods, np.nan),
        is_one_level=np.ones(episodes.periods, dtype=bool),
        failures_left_out=round(episodes.count @ episodes.failed - failures.sum()),
    )
    if failures.sum() < _FEWEST_FAILURES:
        return blank
    with_age = _with_age_test(blank, likelihood)
    if len(periods) < 2:
        return replace(with_age, obstacle="one_period")

    known = None if since is None else min(int(np.searchsorted(periods, since)), len(periods) - 1) or None
    among = np.arange(len(periods)) >= (known or len(periods) - 1) - history
    is_usual = ~past_outbreaks(likelihood, among, with_age.shape)
    # A rise that is known is not explained away as an outbreak.
    is_usual[known or len(periods) - 1 :] = True
    rise = _find_rise(likelihood, with_age, among & is_usual, known, alpha)
    age_factor, calendar_factor = _factors(likelihood, rise.change, rise.shape)
    exposure = likelihood.exposure(rise.baseline_shape)
    level = failures[rise.baseline].sum() / exposure[rise.baseline].sum()
    expected = in_all_periods(level * exposure if level > 0 else np.full(len(periods), np.nan))
    fit = replace(
        with_age,
        expected=expected,
        expected_by_age=float(expected[periods[-1]]),
        since=int(periods[rise.change.inside.argmax()]),
        has_risen=rise.has_risen,
        age_factor=age_factor,
        calendar_factor=calendar_factor,
        calendar_p_value=rise.calendar_p,
    )
    if blank.failures @ episodes.share_of_other_ages() < _FEWEST_AT_OTHER_AGES:
        is_few = failures.sum() < 5 * _FEWEST_AT_OTHER_AGES
        return replace(fit, obstacle="few_failures" if is_few else "one_cohort")

    explanation = _explanation(fit, alpha, rise.has_changed)
    obstacle: Obstacle | None = "weak_evidence" if explanation == "unclear" else None
    step = rise.change if explanation in ("calendar", "both") else None
    one_level = periods_of_one_level(likelihood, is_usual, step, rise.baseline_shape)
    is_one_level = in_all_periods((~one_level).astype(float)) == 0
    return replace(fit, explanation=explanation, obstacle=obstacle, is_one_level=is_one_level)


def _find_rise(
    likelihood: Likelihood, fit: AgePeriodFit, among: Mask, known: int | None, alpha: float
) -> _Rise:
    by_calendar, depends_on_age = Comparer(likelihood, among, start=fit.shape), fit.age_p_value <= alpha
    if depends_on_age:
        # A known rise was dated by the counts, at the step that suits it best. Against age as a rival cause,
        # the calendar must hold up to the whole search, and at half the level.
        step, calendar_p = by_calendar.likeliest_rise()
        calendar_p = min(2 * calendar_p, 1)
    else:
        step, calendar_p = _strongest_rise(by_calendar, known)
    in_counts, counts_p = _strongest_rise(Comparer(likelihood, among, shape=1.0), known)
    has_step, has_risen = calendar_p <= alpha, counts_p <= alpha or known is not None
    latest = step if has_step else by_calendar.rise_since(len(among) - 1)
    change = in_counts if has_risen and not has_step else latest
    # Where one level will do, the shape is best told by all the periods together.
    shape = _borne_out(fit, (step.fit if has_step else by_calendar.one_level).shape)
    baseline_shape = _borne_out(fit, latest.fit.shape)
    if not (depends_on_age and fit.shape > 1) and (climb := start_of_plain_climb(likelihood, among)):
        change, has_risen = by_calendar.rise_since(min(climb, int(change.inside.argmax()))), True
        shape = baseline_shape = fit.shape
    has_changed = has_step or (has_risen and _least_left_by_age(likelihood, change, fit) >= _PLAIN_RISE)
    return _Rise(
        change=change,
        has_risen=has_risen,
        has_changed=has_changed,
        calendar_p=calendar_p,
        shape=shape,
        baseline=(change if has_changed else latest).outside,
        baseline_shape=baseline_shape,
    )


def _with_age_test(fit: AgePeriodFit, likelihood: Likelihood) -> AgePeriodFit:
    """Each period has a level of its own, so that no change in time can pass for ageing."""
    apart = np.arange(len(likelihood.periods))
    best, z = likelihood.maximum(apart), float(ndtri((1 + fit.confidence) / 2))
    deviance = max(2 * (best.log_likelihood - likelihood.at(1.0, apart).log_likelihood), 0)
    return replace(
        fit,
        shape=best.shape,
        shape_lower=likelihood.bound(best, apart, -z),
        shape_upper=likelihood.bound(best, apart, z),
        age_p_value=2 * float(ndtr(-math.sqrt(deviance))),
    )


def _strongest_rise(comparer: Comparer, known: int | None) -> tuple[Change, float]:
    """A rise that is known is tested as it stands. A search beside it is a second try, at half the level."""
    found, p_value = comparer.likeliest_rise()
    if known is None:
        return found, p_value
    given = comparer.rise_since(known)
    return (given, given.p_rise) if given.p_rise <= 2 * p_value else (found, 2 * p_value)


def _borne_out(fit: AgePeriodFit, shape: float) -> float:
    """A shape fitted across periods, kept within the bounds that the items of the same periods allow.

    Otherwise a climb that no single step describes would pass for wear-out.
    """
    return min(max(shape, fit.shape_lower), fit.shape_upper)


def _least_left_by_age(likelihood: Likelihood, change: Change, fit: AgePeriodFit) -> float:
    """The rise at equal ages, with the shape and the counts each at the bound that makes it smallest."""
    now, before = (likelihood.failures[side].sum() for side in (change.inside, change.outside))
    tail = (1 - fit.confidence) / 2
    shapes = np.clip([fit.shape_lower, fit.shape_upper], LEAST_SHAPE, MOST_SHAPE).tolist()
    exposures = map(likelihood.exposure, shapes)
    by_age = max(own[change.inside].sum() / max(own[change.outside].sum(), 1e-300) for own in exposures)
    share = float(betaincinv(now, before + 1, tail)) if now else 0.0
    return float(share / (1 - share) / by_age)


def _factors(likelihood: Likelihood, change: Change, shape: float) -> tuple[float, float]:
    """How many times the rate rose through the items' ages, and at equal ages. Their product is the rise."""

    def ratio(values: Floats) -> float:
        now, before = values[change.inside].sum(), values[change.outside].sum()
        return float(now / before) if before > 0 else math.inf

    exposure = ratio(likelihood.exposure(shape))
    return exposure / ratio(likelihood.use), ratio(likelihood.failures) / exposure


def _explanation(fit: AgePeriodFit, alpha: float, has_changed: bool) -> Explanation:
    age, calendar = fit.age_factor, fit.calendar_factor
    depends_on_age = fit.age_p_value <= alpha
    if has_changed:
        if not depends_on_age or age < min(calendar, LEAST_FACTOR):
            return "calendar"
        return "age" if calendar < min(age, LEAST_FACTOR) else "both"
    if fit.has_risen:
        # As shares of the rate now: what age added to it, and what was added in all.
        by_age, in_all = 1 - 1 / age, 1 - 1 / (age * calendar)
        return "age" if depends_on_age and by_age >= in_all / 2 else "unclear"
    return "age" if depends_on_age and (age >= LEAST_FACTOR or fit.shape >= _PLAIN_WEAR_OUT) else "neither"
