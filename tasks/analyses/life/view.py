"""The views of a life analysis: a section of about a page, and one row for a table of types."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fleetrel.tasks.analyses.life.analyse import LifeResult
from fleetrel.tasks.analyses.life.cautions import WORDS
from fleetrel.tasks.analyses.life.tables import decision_tables, detail_tables, modes_table, ranking_table
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.common.formats import DAGGER, MISSING, marked
from fleetrel.tasks.common.listing import Listing
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings

# Models within this much AICc of the best are about as well supported.
_CLOSE = 2.0


@dataclass(frozen=True)
class LifeSection:
    headline: str
    paragraphs: list[str]
    cautions: list[str]
    # None where there is no failure to draw.
    chart: str | None
    caption: str
    tables: list[Listing]
    # In a review, the models' ranking and `closest_line` go to the appendix.
    ranking: Listing | None
    closest_line: str | None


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
        return WORDS.lifetime(self.b10, (self.b10_lower, self.b10_upper), self.extrapolated)

    @property
    def bounds_text(self) -> str:
        return marked(WORDS.span(self.b10_lower, self.b10_upper), self.extrapolated and self.model is None)


def section(result: TypeResult, panel: Panel, settings: Settings) -> LifeSection | None:
    found = result.life
    if not found:
        return None
    # A type gets one forecast for the next period, and that of its counts stands under its first chart.
    has_forecast = result.forecast is None or settings.life.horizon is not None
    # "Do not replace early" would read as a denial of the bad batch that the page has just named.
    if (
        (factors := result.factors)
        and factors.findings
        and not any(option.advised for option in found.replacement_options)
    ):
        found = replace(found, replacement_options=[])
    return life_section(found, hours_label=result.age_unit, has_forecast=has_forecast)


def highlights(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> list[str]:
    worn = [result for result in results if (found := result.life) and found.replacement]
    worn.sort(key=lambda result: -result.life.replacement.saving)
    return [WORDS.highlight(worn)] if worn else []


def next_step(result: TypeResult, settings: Settings) -> str | None:
    found = result.life
    return WORDS.next_step(found.replacement, result.age_unit) if found and found.replacement else None


def wants_page(result: TypeResult, settings: Settings) -> bool:
    return result.life is not None


def fleet_section(
    results: Sequence[TypeResult], findings: Findings, settings: Settings
) -> list[tuple[TypeResult, LifeSummary]]:
    return [(result, life_summary(found)) for result in results if (found := result.life)]


def life_section(
    result: LifeResult, *, hours_label: str, in_full: bool = False, has_forecast: bool = True
) -> LifeSection:
    """About a page. `in_full` adds the bounds on parameters, and tables of readings and intervals."""
    # The terminal uses this module too, and should not wait for matplotlib.
    from fleetrel.tasks.analyses.life.chart import life_chart

    texts = paragraphs(result, hours_label, in_full=in_full, has_forecast=has_forecast)
    ranking = ranking_table(result, hours_label, in_full=in_full) if result.failures else None
    tables = []
    if in_full:
        tables = [
            *decision_tables(result, hours_label),
            *filter(None, [ranking]),
            *detail_tables(result, hours_label),
        ]
    elif result.best:
        brief = WORDS.readings_in_brief(result.readings, hours_label)
        texts.append(f"{brief} {WORDS.extrapolated()}" if DAGGER in brief else brief)
        tables = [modes_table(result, hours_label)] if result.modes else []
    return LifeSection(
        headline=WORDS.headline(result, hours_label),
        paragraphs=texts,
        cautions=result.notes,
        chart=life_chart(result, hours_label, in_full=in_full) if result.kaplan_meier.age.size else None,
        caption=WORDS.caption(result, in_full),
        tables=tables,
        ranking=None if in_full else ranking,
        closest_line=closest_line(result),
    )


def life_summary(result: LifeResult) -> LifeSummary:
    fit = result.basis
    b10, lower, upper = (fit.b10, *fit.b10_bounds) if fit else (math.nan,) * 3
    return LifeSummary(
        items=result.items,
        failures=result.failures,
        model=WORDS.best_model(result) if result.best else None,
        b10=b10,
        b10_lower=lower,
        b10_upper=upper,
        extrapolated=bool(fit and fit.b10_extrapolated),
        pattern=WORDS.pattern_name(result.pattern.kind) if result.failures else MISSING,
    )


def paragraphs(
    result: LifeResult, unit: str, *, in_full: bool = True, has_forecast: bool = True
) -> list[str]:
    account = WORDS.data(result, unit)
    if result.best:
        best, *others = result.fitted
        rivals = [fit for fit in others if fit.aicc - best.aicc < _CLOSE and not fit.demoted]
        account += " " + WORDS.ranking(result, rivals, unit)
    advice = [WORDS.replacement(result, unit, in_full)] if result.replacement_options else []
    ahead = [WORDS.forecast(result.forecast, result.spares, unit)] if result.forecast and has_forecast else []
    return [*advice, account, *ahead]


def closest_line(result: LifeResult) -> str | None:
    fit = result.life_table and result.life_table.closest
    return WORDS.closest(fit) if fit else None
