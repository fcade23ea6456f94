"""The review's report, assembled and written."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from fleetrel.reliability._counts import huber_k
from fleetrel.tasks.analyses.registry import ANALYSES
from fleetrel.tasks.common.formats import multiple
from fleetrel.tasks.common.progress import progress, tracked
from fleetrel.tasks.common.rendering import render, write_document
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.report.carried import carried_alerts
from fleetrel.tasks.report.overview import overview_of
from fleetrel.tasks.report.sections import analyses_used, fleet_sections
from fleetrel.tasks.report.sparkline import sparkline
from fleetrel.tasks.report.totals import totals_of
from fleetrel.tasks.report.type_page import page_of, types_with_pages
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.wording import (
    alert_id,
    count_against_expected,
    explanation_in_parts,
    verdict_in_words,
)
from fleetrel.tasks.settings.model import Criteria, Settings
from fleetrel.tasks.store.reviews import record_report

REPORT = "report.pdf"
# Types whose test the appendix gives in full, beside those with a page.
_MOST_DETAILED = 20


def write_report(
    review: Review, fleet: Fleet, folder: Path, review_id: int, withdrawals: Sequence[str]
) -> Path:
    html = report_html(review, fleet, withdrawals)
    with progress("Typesetting the report"):
        written = write_document(html, folder / REPORT)
    record_report(review.settings.db, review_id, written)
    return written


def report_html(review: Review, fleet: Fleet, withdrawals: Sequence[str]) -> str:
    settings = review.settings
    panel = Panel.of(fleet)
    rows = {name: row for row, name in enumerate(panel.names)}
    chosen = types_with_pages(review)
    pages = [
        page_of(result, panel.take([rows[result.type]]), review)
        for result in tracked("Drawing charts", chosen, len(chosen))
    ]
    anchors = {page.result.type: f"type-{number}" for number, page in enumerate(pages, 1)}
    listed, rates = review.types[: settings.report.max_rows], panel.rates
    sections = fleet_sections(review)
    context = {
        "review": review,
        "settings": settings,
        "title": settings.report.title,
        "hours_label": settings.hours_label,
        "most_rows": settings.report.max_rows,
        "first_day": settings.calendar.first_day(review.period),
        "last_day": settings.calendar.last_day(review.period),
        "per": panel.per,
        "rate_label": f"per {multiple(panel.per)} {settings.hours_label}",
        "mean_time": _mean_time(review),
        "totals": totals_of(fleet, panel),
        "overview": overview_of(review),
        "sparklines": {
            result.type: sparkline(rates[rows[result.type]], result.rate, is_alert=bool(result.alert_kinds))
            for result in listed
        },
        "pages": pages,
        "anchors": anchors,
        "fleet_sections": sections,
        "detailed": [
            result
            for rank, result in enumerate(review.tested)
            if rank < _MOST_DETAILED or result.type in anchors
        ],
        "analyses": analyses_used(review, {"counts", *sections}),
        "carried": carried_alerts(review, panel),
        "withdrawals": withdrawals,
        "bad_files": [note for note in review.notes if note.kind == "bad_file"],
        "setting_rows": list(_setting_rows(review)),
        "huber_k": huber_k(settings.contamination),
        "calendar": settings.calendar,
        "alert_id": alert_id,
        "count_against_expected": count_against_expected,
        "explanation_in_parts": lambda *a: [" ".join(map(str, p)) for p in explanation_in_parts(*a)],
        "verdict_in_words": verdict_in_words,
    }
    return render("report.html.j2", context, settings.report.template)


def _mean_time(review: Review) -> str:
    """Beside an MTBF of confirmed failures, use over the tested count must go by another name."""
    tallies = filter(None, (result.removals for result in review.types))
    has_findings = any(tally.confirmed is not None for tally in tallies)
    return "MTBUR" if has_findings and review.settings.tested_count == "removals" else "MTBF"


def _setting_rows(review: Review) -> Iterator[tuple[str, str, str]]:
    """The criteria in full, and whatever else bears on the results and is not as by default."""
    settings = review.settings
    for name in (*Criteria.model_fields, "confidence"):
        yield name, str(getattr(settings, name)), Settings.model_fields[name].description or ""
    for name, value in settings.model_dump(
        include={"tested_count", "aliases"}, exclude_defaults=True
    ).items():
        yield name, _shown(value), Settings.model_fields[name].description or ""
    for section in filter(Settings.model_fields.__contains__, ("input", *ANALYSES)):
        table = getattr(settings, section)
        for name, value in table.model_dump(mode="json", exclude_defaults=True).items():
            yield f"{section}.{name}", _shown(value), type(table).model_fields[name].description or ""
    usual = settings.model_dump(mode="json", include=set(Criteria.model_fields))
    for type_name, own in settings.types.items():
        for name, value in own.model_dump(mode="json", exclude_none=True).items():
            if value != usual.get(name):
                yield name, _shown(value), f"For {type_name} only."


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name} = {_shown(inner)}" for name, inner in value.items())
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    return value if isinstance(value, str) else json.dumps(value)
