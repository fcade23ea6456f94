"""Which of a type's items fail sooner, which are likely to fail next, and how far to trust that."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._factors import (
    MOST_ITEMS,
    Factors,
    FactorSearch,
    Finding,
    Progress,
    cross_validate_factors,
    find_factors,
    part_of,
)
from fleetrel.tasks.analyses.factors.regression import regress
from fleetrel.tasks.analyses.factors.result import (
    WORDS,
    FactorsResult,
    ItemInService,
    Prediction,
    StatedFinding,
    sounds_like_outcome,
)
from fleetrel.tasks.common.lifetimes import Lifetimes
from fleetrel.tasks.settings.factors import FactorSettings

__all__ = ["FactorsResult", "analyse_factors", "serials_of"]

_FINDINGS_IN_A_REVIEW = 12
# Up to this share of the failures may be known only to an interval. With more, groups that are inspected on
# different schedules would seem to differ.
_MOST_IN_INTERVALS = 0.05


def analyse_factors(
    lifetimes: Lifetimes,
    settings: FactorSettings,
    *,
    horizon: float | None = None,
    hours_label: str = "hours",
    confidence: float = 0.9,
    predict: pd.DataFrame | None = None,
    most_findings: int | None = _FINDINGS_IN_A_REVIEW,
    progress: Progress = lambda _: None,
) -> FactorsResult:
    """`horizon` is the further use of each item in service, unless the settings give one.

    `predict` holds other items, by their covariates and perhaps `serial` and `age`.
    """
    search, items = settings.search(), lifetimes.items
    ignored = {name.strip().casefold() for name in settings.ignore}
    covariates = lifetimes.covariates[
        [name for name in lifetimes.covariates.columns if name.strip().casefold() not in ignored]
    ]
    count, failed = items["count"].to_numpy(), items["failed"].to_numpy(bool)
    age = ((items["age"] + items["age_upper"]) / 2).fillna(items["age"]).to_numpy()
    watched = (age > items["entry"].to_numpy()) & (count > 0)
    failures, in_intervals = int(count @ failed), int(count @ (items["age_upper"] > items["age"]))
    if in_intervals > _MOST_IN_INTERVALS * failures or not watched.any():
        result = _not_searched(int(count.sum()), failures, in_intervals, search, predict)
        if in_intervals and len(covariates.columns):
            fitted = regress(items, covariates, None, confidence=confidence, alpha=search.alpha)
            result = replace(result, regression=fitted)
        return result

    given: dict[str, Any] = {"count": count, "entry": items["entry"], "search": search}
    columns = _columns(covariates)
    factors = find_factors(age, failed, columns, **given, progress=part_of(progress, 0, 0.75))
    oldest = float(age[watched].max())
    horizon = settings.horizon or horizon or _round_down(oldest / 10)
    stated = [StatedFinding.of(each, hours_label) for each in factors.findings]
    distinct = tuple(each for each in stated if not each.overlaps_with)
    regression = None
    if factors.usable and factors.failures:
        regression = regress(
            items, covariates[list(factors.usable)], age, confidence=confidence, alpha=search.alpha
        )
    result = FactorsResult(
        status=factors.status,
        summary=WORDS.summary(replace(factors, findings=distinct), search),
        findings=distinct[:most_findings],
        findings_omitted=len(distinct) - len(distinct[:most_findings]),
        restated=tuple(stated[len(distinct) :]),
        regression=regression,
        blend=factors.blend,
        horizon=horizon,
        items=factors.items,
        failures=factors.failures,
        covariates=factors.covariates,
        skipped=factors.skipped,
        partitions=factors.partitions,
        permutations=factors.permutations,
        search=search,
        notes=(
            *_notes_on_items(
                int(count @ watched), int(count @ (failed & ~watched & (age > 0))), in_intervals
            ),
            *_notes_on_leaks(factors.findings),
        ),
    )
    if predict is not None:
        known = {name.casefold(): name for name in covariates.columns if name not in predict}
        predict = predict.rename(columns=lambda name: known.get(name.casefold(), name))
        # A column headed age is a covariate where the age is mapped from another.
        has_age = "age" in predict and "age" not in {*ignored, *covariates.columns}
        ages = predict["age"].to_numpy(float) if has_age else np.full(len(predict), np.nan)
        result = replace(result, predictions=_predictions(factors, predict, ages, horizon))
    if not (factors.covariates or factors.blend):
        return result
    working = lifetimes.in_service.to_numpy()
    return replace(
        result,
        validation=cross_validate_factors(age, failed, columns, **given, progress=part_of(progress, 0.75, 1)),
        in_service=_in_service(
            factors, items[working], covariates[working], _telling(result), horizon, oldest, settings.listed
        ),
    )


def _columns(frame: pd.DataFrame) -> dict[str, Any]:
    return {name: frame[name].to_numpy() for name in frame.columns}


def _round_down(amount: float) -> float:
    decimals = -math.floor(math.log10(amount))
    return float(round(math.floor(amount * 10**decimals) / 10**decimals, decimals))


def _not_searched(
    items: int, failures: int, in_intervals: int, search: FactorSearch, predict: pd.DataFrame | None
) -> FactorsResult:
    serials = () if predict is None else serials_of(predict)
    return FactorsResult(
        status="interval_data" if in_intervals else "too_few",
        summary=WORDS.not_searched(in_intervals, failures),
        predictions=tuple(Prediction(serial=serial) for serial in serials),
        items=items,
        failures=failures,
        skipped={},
        search=search,
    )


def _notes_on_items(watched: int, failed_at_entry: int, in_intervals: int) -> Iterator[str]:
    if watched > MOST_ITEMS:
        yield WORDS.sampled(watched)
    if failed_at_entry:
        yield WORDS.failed_at_entry(failed_at_entry)
    if in_intervals:
        yield WORDS.placed_in_intervals(in_intervals)


def _notes_on_leaks(findings: tuple[Finding, ...]) -> Iterator[str]:
    signs = {}
    for finding in (each for each in findings if len(each.variables) == 1):
        (name,), shares = finding.variables, [group.failures / group.items for group in finding.groups]
        if max(shares) >= 0.98 and min(shares) < 0.5:
            signs[name] = "all_failed"
        elif sounds_like_outcome(name):
            signs[name] = "name"
        elif isinstance(finding.cuts[0], str):
            signs.setdefault(name, "date")
    return (WORDS.may_leak(name, sign) for name, sign in signs.items())


def serials_of(frame: pd.DataFrame) -> list[str | None]:
    serials = frame["serial"] if "serial" in frame else [None] * len(frame)
    return [None if pd.isna(serial) else str(serial) for serial in serials]


def _predictions(
    factors: Factors, others: pd.DataFrame, age: Floats, horizon: float
) -> tuple[Prediction, ...]:
    serials = serials_of(others)
    columns: dict[str, Any] = _columns(others) | {"serial": serials}
    predicted = factors.predict(columns)
    chance = factors.chance_of_failing(columns, age=np.nan_to_num(age), horizon=horizon)
    return tuple(
        Prediction(
            serial=serial,
            risk=float(predicted.risk[row]),
            ages=predicted.ages,
            survival=predicted.survival[row],
            unknown=tuple(name for name, unknown in predicted.unknown.items() if unknown[row]),
            chance_of_failing=None if np.isnan(age[row]) else float(chance[row]),
        )
        for row, serial in enumerate(serials)
    )


def _telling(result: FactorsResult) -> list[str]:
    """The covariates that are shown beside an item in service."""
    names = [name for finding in result.findings for name in finding.variables]
    if result.blend and result.regression:
        names += [term.covariate for term in result.regression.clear_effects() if term.covariate]
    return list(dict.fromkeys(names))


def _in_service(
    factors: Factors,
    items: pd.DataFrame,
    covariates: pd.DataFrame,
    telling: list[str],
    horizon: float,
    oldest: float,
    most: int,
) -> tuple[ItemInService, ...]:
    chance = factors.chance_of_failing(_columns(covariates), age=items["age"].to_numpy(), horizon=horizon)
    # Within a stretch of level hazard, chances differ only by rounding; the older item then comes first.
    rows = np.lexsort((-items["age"].to_numpy(), -chance.round(10)))[:most]
    listed = items.iloc[rows]
    values = {name: covariates[name].iloc[rows].tolist() for name in telling}
    return tuple(
        ItemInService(
            item=int(listed.index[place]) + 1,
            serial=serial,
            count=int(count),
            age=float(age),
            covariates={name: None if pd.isna(own[place]) else own[place] for name, own in values.items()},
            chance_of_failing=float(chance[rows[place]]),
            extrapolated=bool(age + horizon > oldest),
        )
        for place, (serial, count, age) in enumerate(
            zip(serials_of(listed), listed["count"], listed["age"], strict=True)
        )
    )
