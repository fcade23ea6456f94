"""A life analysis in tables of text, for the report and the terminal alike."""

import math
from dataclasses import dataclass

from fleetrel.reliability._life.fitting import is_chance_knot
from fleetrel.reliability._life.life_table import LifeTable
from fleetrel.reliability._life.result import LifeFit
from fleetrel.tasks.analysis.life import LifeResult
from fleetrel.tasks.analysis.life_readings import Estimate, Readings
from fleetrel.tasks.report.life_wording import (
    MODEL_NAMES,
    WEIGHTING_NAMES,
    bounds_name,
    p_value,
    rounded,
    span,
)
from fleetrel.tasks.wording import MISSING, number, percent, probability, whole

EXTRAPOLATED = "† Extrapolation: it rests on ages that no item was seen at."


@dataclass(frozen=True)
class Table:
    """The first `text_columns` are words and the rest numbers. A short row's last cell runs to the edge."""

    title: str
    heads: list[str]
    rows: list[list[str]]
    note: str
    text_columns: int = 1


def marked(text: str, extrapolated: bool) -> str:
    return f"{text}\u00a0†" if extrapolated and text != MISSING else text


def main_tables(result: LifeResult, unit: str) -> list[Table]:
    if result.basis is None or result.readings is None:
        return [_ranking(result, unit)]
    readings = _readings(result.readings, result.basis, unit)
    return [_ranking(result, unit), readings] if result.best else [readings]


def actuarial_tables(result: LifeResult, unit: str) -> list[Table]:
    table = result.life_table
    if table is None or not table.failures.any():
        return []
    return [_intervals(table, unit), *([_least_squares(table)] if table.closest else [])]


def _ranking(result: LifeResult, unit: str) -> Table:
    best = result.fits[0]
    rows = [
        [
            MODEL_NAMES[fit.model],
            _parameters(fit),
            MISSING if math.isnan(fit.aicc - best.aicc) else f"{fit.aicc - best.aicc:,.1f}",
            marked(rounded(fit.b10), fit.b10_extrapolated),
            span(*fit.b10_bounds),
        ]
        if fit.status == "ok"
        else [MODEL_NAMES[fit.model], fit.reason or ""]
        for fit in result.fits
    ]
    kinds = dict.fromkeys(bounds_name(fit) for fit in result.fits if fit.status == "ok")
    note = ""
    if kinds:
        first, *others = sorted(kinds)
        note = (
            "Behind best is the gap in AICc, a score of fit that charges for each parameter: under 2 is as "
            f"good, over 10 is ruled out. These are {first}"
            f"{', but for the two-rate model, which has only likelihood-ratio ones' if others else ''}."
        )
    heads = ["Model", "Parameters (bounds)", "Behind best", f"B10, {unit}", "Bounds on B10"]
    return Table("Models, best first", heads, rows, note, text_columns=2)


def _parameters(fit: LifeFit) -> str:
    parts = [
        f"{name} {rounded(value)} ({'given' if name in fit.known else _signed_span(*fit.bounds[name])})"
        for name, value in fit.parameters.items()
    ]
    if fit.knot_p_value is not None:
        parts.append(f"{p_value(fit.knot_p_value)}{', could be chance' if is_chance_knot(fit) else ''}")
    return "; ".join(parts)


def _signed_span(lower: float, upper: float) -> str:
    return span(0 if lower == -math.inf else lower, upper)


def _readings(readings: Readings, fit: LifeFit, unit: str) -> Table:
    def life(label: str, estimate: Estimate) -> list[str]:
        return _row(
            f"{label}, {unit}", estimate, rounded(estimate.value), span(estimate.lower, estimate.upper)
        )

    rows = [life(f"B{b.percent:g}: age by which {b.percent:g}\u00a0% fail", b) for b in readings.b_lives]
    rows.append(life("Mean life", readings.mean_life))
    for at in readings.at_ages:
        share = at.reliability
        bounds = f"{percent(share.lower)} to {percent(share.upper)}"
        remaining = marked(rounded(at.mean_residual_life), at.mean_residual_life_extrapolated)
        rows.append(
            _row(
                f"Still working at {number(at.age)} {unit}",
                share,
                percent(share.value),
                bounds if fit.status == "ok" else f"at least {percent(share.lower)}",
                remaining,
            )
        )
    heads = ["Figure", "Estimate", bounds_name(fit), f"Mean life left, {unit}"]
    if fit.status != "ok":
        heads, rows = heads[:3:2], [row[:3:2] for row in rows]
    return Table(f"From the {MODEL_NAMES[fit.model]} model", heads, rows, "")


def _row(label: str, estimate: Estimate, value: str, bounds: str, remaining: str = "") -> list[str]:
    only_bound = math.isnan(estimate.value)
    beyond = estimate.extrapolated
    return [label, marked(value, beyond), marked(bounds, beyond and only_bound), remaining]


def _intervals(table: LifeTable, unit: str) -> Table:
    def with_error(value: float, error: float) -> str:
        return f"{number(value)} ± {number(error, 2)}" if error > 0 else number(value)

    rows = [
        [
            f"{table.start[row]:,.10g} to {table.end[row]:,.10g}",
            f"{table.at_risk[row]:,.1f}",
            whole(table.failures[row]),
            whole(table.withdrawn[row]),
            with_error(table.survival[row], table.survival_se[row]),
            with_error(table.density[row], table.density_se[row]),
            with_error(table.hazard[row], table.hazard_se[row]),
        ]
        for row in range(table.start.size)
    ]
    return Table(
        "Life table",
        [f"Age, {unit}", "At risk", "Failed", "Withdrawn", "Working at start", "Density", "Failure rate"],
        rows,
        "An item withdrawn within an interval counts half. ± is one standard error.",
    )


def _least_squares(table: LifeTable) -> Table:
    rows = [
        [MODEL_NAMES[fit.model], WEIGHTING_NAMES[fit.weighting]]
        + (
            [
                "; ".join(f"{name} {rounded(value)}" for name, value in fit.parameters.items()),
                number(fit.chi_square),
                whole(fit.degrees_of_freedom),
                probability(fit.p_value),
            ]
            if fit.status == "ok"
            else [fit.reason or ""]
        )
        for fit in table.least_squares
    ]
    return Table(
        "Least-squares fits to the life table",
        ["Model", "Weights", "Parameters", "χ²", "Degrees of freedom", "p"],
        rows,
        "Pearson's χ² compares the failures seen with those that the fit predicts, in intervals merged to "
        "hold five each. A small p speaks against the fit. Intervals without a failure stay out of the fits "
        "and count in χ².",
        text_columns=3,
    )
