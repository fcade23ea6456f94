"""The two fits, from a coded table to terms in the user's units."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._phrases import phrase
from fleetrel.reliability._regression.cox import PartialLikelihood, Ties
from fleetrel.reliability._regression.design import Coding, Contrast
from fleetrel.reliability._regression.newton import DIVERGENT_STEP, identified, maximise
from fleetrel.reliability._regression.result import ProportionalHazards, Regression, Term
from fleetrel.reliability._regression.table import Table
from fleetrel.reliability._regression.weibull import WeibullLikelihood

_NO_TERM = phrase("no_covariate_differs", "No covariate differs among the items that were at risk together.")


def cox(table: Table, ties: Ties, confidence: float) -> Regression:
    unfitted, sample = _unfitted("cox", table, confidence), table.sample
    if unfitted.reason:
        return unfitted
    lives = sample.age, sample.failed, sample.entry, sample.count
    likelihood = PartialLikelihood(table.x, *lives, ties)
    null = likelihood.derivatives(np.zeros(len(table.x)))
    kept = identified(null.information, sample.failures)
    if not kept.any():
        return replace(unfitted, reason=_NO_TERM)
    if not kept.all():
        likelihood = PartialLikelihood(table.x[kept], *lives, ties)
    best = maximise(likelihood.derivatives, np.zeros(kept.sum()), null if kept.all() else None)
    finite = best.finite
    if not (best.converged and finite.any()):
        return replace(unfitted, reason=_why_no_maximum(table))
    codings = [coding for coding, is_kept in zip(table.codings, kept, strict=True) if is_kept]
    span = np.array([coding.span for coding in codings])
    coefficient, se = best.point / span, np.sqrt(np.diag(best.covariance)) / span
    each_p, overall_p = likelihood.proportional_hazards(best)
    figures = {"coefficient": coefficient, "se": se, "proportional_hazards_p": each_p}
    return replace(
        unfitted,
        status="ok",
        terms=_terms(table, kept, finite, figures | _ratios(coefficient, se, confidence)),
        loglik=best.loglik,
        p_value=_likelihood_ratio_p(best.loglik - null.loglik, kept),
        proportional_hazards_p=overall_p,
        _law=ProportionalHazards(
            codings, best.point, likelihood.log_baseline(best.point), likelihood.ages, sample.oldest_age
        ),
    )


def weibull(table: Table, confidence: float) -> Regression:
    unfitted, sample = _unfitted("weibull", table, confidence), table.sample
    if unfitted.reason:
        return unfitted
    with_level = np.vstack([np.ones(len(sample.age)), table.x])
    kept = identified(with_level @ with_level.T, len(sample.age))[1:]
    plain, likelihood = WeibullLikelihood(table.x[:0], sample), WeibullLikelihood(table.x[kept], sample)
    null = maximise(plain.derivatives, plain.constant_rate)
    start = null.point if null.converged else plain.constant_rate
    best = maximise(likelihood.derivatives, np.append(start, np.zeros(kept.sum())))
    codings = [coding for coding, is_kept in zip(table.codings, kept, strict=True) if is_kept]
    centre, span = np.array([(coding.centre, coding.span) for coding in codings]).T

    # From (shape, level, slopes) to ln H = shape · ln age + level + slopes · x, in the user's units.
    to_units = np.diag([1.0, 1.0, *(1 / span)])
    to_units[1, 0], to_units[1, 2:] = -likelihood.log_unit, -centre / span
    point, covariance = to_units @ best.point, to_units @ best.covariance @ to_units.T
    shape, finite = point[0], best.finite
    # An infinite intercept is acceptable only where an infinite coefficient offsets it.
    if not (best.converged and finite[0] and finite[2:].any() and (finite[1] or not finite[2:].all())):
        return replace(unfitted, reason=_why_no_maximum(table))
    coefficient = -point[1:] / shape
    jacobian = -np.column_stack([coefficient, np.eye(len(coefficient))]) / shape
    se = np.sqrt(np.einsum("ij,jk,ik->i", jacobian, covariance, jacobian))
    intercept = Term(term="intercept", coefficient=float(coefficient[0]), se=float(se[0]))
    if not finite[2:].all() and abs(to_units[1] @ best.step) > DIVERGENT_STEP:
        intercept = Term(
            term="intercept",
            status="no_fit",
            reason=phrase("endless_intercept", "It grows without end, with another term."),
        )
    ratios = _ratios(point[2:], np.sqrt(np.diag(covariance))[2:], confidence)
    baseline = np.array([shape, best.point[1] - shape * likelihood.log_unit])
    return replace(
        unfitted,
        status="ok",
        terms=(
            intercept,
            *_terms(table, kept, finite[2:], {"coefficient": coefficient[1:], "se": se[1:]} | ratios),
        ),
        loglik=best.loglik,
        p_value=_likelihood_ratio_p(best.loglik - null.loglik, kept),
        shape=float(shape),
        log_shape_se=float(np.sqrt(covariance[0, 0]) / shape),
        _law=ProportionalHazards(codings, best.point[2:], baseline),
    )


def _unfitted(model: Literal["cox", "weibull"], table: Table, confidence: float) -> Regression:
    """With a reason if it is plain beforehand that there can be no fit."""
    reason = None
    if not table.sample.failures and table.items_left_out:
        reason = phrase("no_usable_failures", "There are no failures among the items that can be used.")
    elif not table.sample.failures:
        reason = phrase("no_failures", "There are no failures.")
    elif not table.x.any():
        reason = _NO_TERM
    return Regression(model=model, status="no_fit", reason=reason, confidence=confidence, **table.sizes())


def _why_no_maximum(table: Table) -> str:
    for coding, values in zip(table.codings, table.x, strict=True):
        if np.ptp(values[table.sample.failed]) == 0:
            why = _why_infinite(table, coding, values)
            return phrase("no_maximum", f"The likelihood has no finite maximum. {why}", why)
    return phrase(
        "failures_too_alike", "The likelihood has no finite maximum: the failures are too few, or too alike."
    )


def _why_infinite(table: Table, coding: Coding, values: Floats) -> str:
    of_failures = values[table.sample.failed]
    if isinstance(coding, Contrast) and not of_failures.any():
        return phrase(
            "level_never_failed",
            f"No item with {coding.covariate} {coding.level} has failed.",
            coding.covariate,
            coding.level,
        )
    if np.ptp(of_failures) == 0:
        return phrase(
            "one_value_failed", f"Every failure has the same value of {coding.covariate}.", coding.covariate
        )
    return phrase(
        "separates",
        f"With the other terms, {coding.covariate} tells exactly which items fail first.",
        coding.covariate,
    )


def _ratios(log_ratio: Floats, se: Floats, confidence: float) -> dict[str, Floats]:
    margin = ndtri((1 + confidence) / 2) * se
    with np.errstate(over="ignore"):
        return {
            "hazard_ratio": np.exp(log_ratio),
            "hazard_ratio_lower": np.exp(log_ratio - margin),
            "hazard_ratio_upper": np.exp(log_ratio + margin),
            "p_value": 2 * ndtr(-np.abs(log_ratio) / se),
        }


def _likelihood_ratio_p(gain: float, kept: Mask) -> float:
    return float(chdtrc(kept.sum(), max(2 * gain, 0)))


def _terms(table: Table, kept: Mask, finite: Mask, figures: dict[str, Floats]) -> tuple[Term, ...]:
    """`finite` and `figures` have a value for each term that was `kept`."""
    terms = []
    for coding, values, is_kept, place in zip(table.codings, table.x, kept, np.cumsum(kept) - 1, strict=True):
        own: dict[str, Any] = {"term": coding.covariate, "covariate": coding.covariate}
        if isinstance(coding, Contrast):
            own |= {
                "term": f"{coding.covariate}={coding.level}",
                "level": coding.level,
                "reference": coding.reference,
            }
        else:
            own["per"] = "year" if coding.is_date else "unit"
        if not is_kept:
            own |= {
                "status": "no_fit",
                "reason": phrase(
                    "adds_nothing", "Among the items at risk, it adds nothing to the terms before it."
                ),
            }
        elif not finite[place]:
            why = _why_infinite(table, coding, values)
            own |= {
                "status": "no_fit",
                "reason": phrase("no_coefficient", f"No finite coefficient. {why}", why),
            }
        else:
            own |= {name: float(column[place]) for name, column in figures.items()}
        terms.append(Term(**own))
    return tuple(terms)
