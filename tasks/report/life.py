"""The views of a life analysis: a section of about a page, and one row for a table of types."""

import math
from dataclasses import dataclass

from fleetrel.tasks.analysis.life import LifeResult
from fleetrel.tasks.report.life_tables import EXTRAPOLATED, Table, main_tables, marked
from fleetrel.tasks.report.life_wording import (
    MODEL_NAMES,
    PATTERN_NAMES,
    closest_line,
    headline,
    paragraphs,
    rounded,
    span,
)
from fleetrel.tasks.wording import MISSING


@dataclass(frozen=True)
class LifeText:
    headline: str
    paragraphs: list[str]
    cautions: list[str]
    tables: list[Table]
    footnotes: list[str]


@dataclass(frozen=True)
class LifeSection:
    text: LifeText
    # None where there is no failure to draw.
    chart: str | None
    caption: str


@dataclass(frozen=True)
class LifeSummary:
    """Without a failure `model` is None and only `b10_lower` is a number."""

    items: int
    failures: int
    model: str | None
    b10: float
    b10_lower: float
    b10_upper: float
    extrapolated: bool
    pattern: str

    @property
    def b10_text(self) -> str:
        """With † if extrapolated."""
        return marked(rounded(self.b10), self.extrapolated)

    @property
    def bounds_text(self) -> str:
        return marked(span(self.b10_lower, self.b10_upper), self.extrapolated and self.model is None)


def life_text(result: LifeResult, *, hours_label: str) -> LifeText:
    tables = main_tables(result, hours_label)
    has_mark = any(cell.endswith("†") for table in tables for row in table.rows for cell in row[1:])
    footnotes = (EXTRAPOLATED if has_mark else None, closest_line(result))
    return LifeText(
        headline(result, hours_label),
        paragraphs(result, hours_label),
        result.notes,
        tables,
        [note for note in footnotes if note],
    )


def life_section(result: LifeResult, *, hours_label: str) -> LifeSection:
    # The terminal uses this module too, and should not wait for matplotlib.
    from fleetrel.tasks.charts.life import life_chart

    chart = life_chart(result, hours_label) if result.kaplan_meier.age.size else None
    return LifeSection(life_text(result, hours_label=hours_label), chart, _caption(result))


def life_summary(result: LifeResult) -> LifeSummary:
    fit = result.basis
    b10, lower, upper = (fit.b10, *fit.b10_bounds) if fit else (math.nan,) * 3
    return LifeSummary(
        items=result.items,
        failures=result.failures,
        model=MODEL_NAMES[result.best] if result.best else None,
        b10=b10,
        b10_lower=lower,
        b10_upper=upper,
        extrapolated=bool(fit and fit.b10_extrapolated),
        pattern=PATTERN_NAMES[result.pattern.kind] if result.failures else MISSING,
    )


def _caption(result: LifeResult) -> str:
    curve = result.kaplan_meier
    estimate = "Turnbull's" if curve.method == "turnbull" else "Kaplan–Meier's"
    if result.best is None:
        return f"The share of items still working at each age, by {estimate} estimate."
    caption = (
        f"Steps and dots are what was observed ({estimate} estimate"
        f"{'; below, the life table with standard errors' if result.life_table else ''}). "
        "The smooth line is the model, and the band its bounds. Right of the dotted line it is extrapolation. "
        "On the probability plot, a Weibull law is a straight line."
    )
    if curve.start > 0:
        caption += " The observed values start from the model's value at the youngest age watched."
    return caption
