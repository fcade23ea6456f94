"""The period's own test: a type's rate over time, the rates of all types, and the figures of the test."""

import math

from fleetrel.reliability._counts import huber_k
from fleetrel.tasks.analyses.counts.chart import expected_counts_plot, history_plot, shows_counts
from fleetrel.tasks.analyses.results import Observed, TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import (
    Block,
    Cell,
    Chart,
    Detailed,
    Figure,
    Note,
    Paragraph,
    Row,
    Section,
    Table,
)
from fleetrel.tasks.common.sentences import Sentence, Sentences

# With nothing to set them against, fewer bars than this say nothing.
_FEWEST_UNTESTED = 3
# Types whose test the annex tabulates, unless more have an alert.
_MOST_TABULATED = 20

_say = Sentences("period")


def history_chart(result: TypeResult, scope: Scope) -> Chart:
    """It leads the type's page."""
    fewest = _FEWEST_UNTESTED if result.verdict == "untested" else 1
    has_band = not shows_counts(result, scope.panel_of(result))
    set_aside = list(result.set_aside) if result.rate_source == "estimated" else []
    return Chart(
        lambda: [plot] if (plot := history_plot(result, scope, fewest)) else [],
        [_say.history_caption(scope.calendar, scope.settings.confidence if has_band else None, set_aside)],
        key="history",
    )


def _facts(result: TypeResult, scope: Scope) -> list[Sentence]:
    if not (seen := result.observed):
        return []
    unit = scope.rate_unit(result)
    if not result.failures:
        return [_say.no_failure(scope.period, scope.mean_time, seen.mtbf_lower, unit.label)]
    rate = unit.scaled(seen.rate_per_1000)
    return [_say.rate(scope.period, rate, unit, scope.mean_time, seen, scope.settings.confidence)]


def _type_blocks(result: TypeResult, scope: Scope) -> list[Section]:
    if result.verdict == "untested":
        return []
    counts, unit = result.expected_counts, scope.rate_unit(result)
    criteria = scope.settings.for_type(result.type)
    figures = Paragraph(
        _say.baseline(result, unit.per * result.rate, unit, scope.calendar),
        _say.figures(result),
        _say.expected_counts(result, counts, criteria, scope.calendar) if counts else None,
        lead=_say.test_lead(scope.period),
    )
    chart = None
    if counts and result.instability == "hours":
        chart = Chart(lambda: [expected_counts_plot(counts, scope.calendar)], key="expected_counts")
    return [Section("test", None, [figures, chart], place="appendix")]


def _fleet_blocks(scope: Scope) -> list[Section | None]:
    return [_rates(scope), _tests(scope)]


def _rates(scope: Scope) -> Section | None:
    rows = [_rate_row(result, seen, scope) for result in scope.results if (seen := result.observed)]
    if not rows:
        return None
    heading = _say.rates_table(scope.rate_unit(), scope.mean_time)
    blocks: list[Block] = [
        Note(_say.rates_intro(scope.period, scope.mean_time, scope.settings.confidence)),
        Table.headed(heading, [None, "number", "number"], rows, key="rates"),
    ]
    return Section("rates", _say.rates_title(scope.mean_time), blocks)


def _rate_row(result: TypeResult, seen: Observed, scope: Scope) -> Row:
    rate = scope.rate(seen.rate_per_1000, result, (seen.rate_per_1000_lower, seen.rate_per_1000_upper))
    mean_time: Cell = Figure(seen.mtbf, "estimated", bounds=(seen.mtbf_lower, seen.mtbf_upper))
    if not math.isfinite(seen.mtbf):
        mean_time = _say.at_least(seen.mtbf_lower)
    cells = [scope.name(result.type), scope.in_own_unit(rate, result), scope.in_own_use(mean_time, result)]
    return Row(cells, "strong" if result.alert_kinds or result.is_still_worse else None)


def _tests(scope: Scope) -> Section | None:
    tested = [result for result in scope.results if result.verdict != "untested"]
    if not tested:
        return None
    rows: list[list[Cell]] = [
        [
            scope.name(result.type),
            _baseline(result, scope),
            *(result.expected, result.sigma, result.alpha_min, result.beta_min, result.q_value),
            _say.likelihood_ratio(result.likelihood_ratio),
            _say.accepted(result.verdict),
        ]
        for result in tested
    ]
    table = Table.headed(
        _say.tests_table(scope.rate_unit()),
        [
            None,
            "number",
            "number",
            ("number", 2),
            "probability",
            "probability",
            "probability",
            "number",
            None,
        ],
        rows,
        key="tests",
        most_rows=max(_MOST_TABULATED, sum(bool(result.alert_kinds) for result in tested)),
    )
    intro = Note(_say.tests_intro(scope.settings.ratio, scope.period))
    return Section("tests", _say.tests_title(scope.period), [intro, table], place="appendix")


def _baseline(result: TypeResult, scope: Scope) -> Cell:
    rate = scope.in_own_unit(scope.rate(1000 * result.rate, result), result)
    return Detailed(rate, [_say.given()]) if result.rate_source == "given" else rate


def _highlights(scope: Scope) -> list[Sentence]:
    due = scope.findings.false_alerts_a_year
    return [Sentence("counts.false_alerts", (due, scope.calendar))] if scope.calendar.is_short and due else []


def _method(scope: Scope) -> list[Paragraph]:
    settings, calendar = scope.settings, scope.calendar
    return [
        Paragraph(_say.expected_method(settings, calendar), lead=_say.expected_lead()),
        Paragraph(
            _say.test_method(settings, calendar, scope.findings.false_alerts_a_year),
            lead=_say.test_method_lead(),
        ),
        Paragraph(_say.chance_method(settings.alpha), lead=_say.chance_lead()),
        Paragraph(_say.robust_method(settings, huber_k(settings.contamination)), lead=_say.robust_lead()),
    ]


VIEW = View(
    facts=_facts, type_blocks=_type_blocks, fleet_blocks=_fleet_blocks, highlights=_highlights, method=_method
)
