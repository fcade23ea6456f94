"""The two PDFs: a short report for the board, and an annex with the rest. One template makes both."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path

from fleetrel.tasks.analyses import views
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.blocks import Block, Note, Section, placed
from fleetrel.tasks.common.paper.typesetter import PAGE_HEIGHT, Typesetter
from fleetrel.tasks.common.rendering import Pages, render, unknown_templates
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.report.overview import MOST_FINDINGS
from fleetrel.tasks.report.provenance import doubts_section
from fleetrel.tasks.report.tree import Document
from fleetrel.tasks.review.wording import alert_id, count_against_expected, verdict_in_words

REPORT, ANNEX = "report.pdf", "annex.pdf"
MOST_PAGES = 10

_TEMPLATE = "report.html.j2"
# Of a table on the fleet and of one on a type's page, in the board's report.
_BOARD_ROWS, _TYPE_ROWS = 10, 8
# Page 1 names so many types that are still worse.
_MOST_NAMED = 5
# In points.
_TITLE, _SIGNATURES, _SLACK = 50, 165, 25
_PAGE_ONE = PAGE_HEIGHT - _TITLE
# The pages that the fleet may take before the types have theirs.
_FLEET_PAGES = 4
# Some 40 pages of the annex.
_MOST_TYPES = 2500
# Of the types whose rise chance accounts for, the annex has a section for the worst so many.
_MOST_BY_CHANCE = 8

_say, _annex = Sentences("report"), Sentences("annex")
_log = logging.getLogger(__name__)


def write_report(document: Document, fleet: Fleet, folder: Path, name: str = REPORT) -> Path:
    template = document.review.settings.report.template
    for unknown in unknown_templates(template):
        _log.warning("%s replaces none of the templates of this release, and is not used.", unknown)
    # A user's own pages may be as many as they like.
    is_ours = template is None or (template.is_dir() and not (template / _TEMPLATE).exists())
    most = MOST_PAGES
    while (pages := Pages(report_html(document, most))).count > MOST_PAGES and is_ours and most > 1:
        # The heights were estimates.
        most = max(1, most - (pages.count - MOST_PAGES))
    return pages.write(folder / name, _without_pango(folder / name))


def write_annex(document: Document, fleet: Fleet, folder: Path, name: str = ANNEX) -> Path:
    return Pages(annex_html(document)).write(folder / name, _without_pango(folder / name))


def _without_pango(path: Path) -> Path:
    return path.with_suffix(".print.html")


def report_html(document: Document, most_pages: int = MOST_PAGES) -> str:
    review, anchors = document.review, dict[str, str]()
    rows = min(_BOARD_ROWS, review.settings.report.max_rows)
    paper = Typesetter(most_rows=rows, rest=_say.rest_in_annex(), anchors=anchors)
    type_paper = Typesetter(most_rows=min(rows, _TYPE_ROWS), rest=_say.rest_in_annex())

    told, overview = _page_one(document, paper)
    # Rather than leave a hole on page 1, its chart follows the tables.
    chart = (
        []
        if paper.height(overview) <= _PAGE_ONE
        else [Section("fleet-chart", _say.chart_title(), overview.pop().blocks)]
    )
    is_all_told = (
        told == len(review.alerted)
        and len(review.clearly_still_worse) == len(review.still_worse) <= _MOST_NAMED
    )
    summaries = placed((own for own in document.summaries if own.key != "alerts" or not is_all_told), "board")
    doubts = [*filter(None, [doubts_section(review)])]
    room = (
        min(_FLEET_PAGES, most_pages) * PAGE_HEIGHT - _TITLE - _SIGNATURES - paper.height(overview + doubts)
    )
    earlier = placed(document.earlier_alerts, "board")
    kept = _fitting([*summaries, *chart, *earlier, *placed(document.analyses, "board")], room, paper)
    fleet_pages = math.ceil((_TITLE + paper.height([*overview, *kept, *doubts])) / (PAGE_HEIGHT - 2 * _SLACK))

    wanted = list(_needing_decision(document))
    chosen = wanted[: max(0, min(most_pages - fleet_pages, review.settings.report.max_pages))]
    anchors.update((result.type, document.anchor(result)) for result in chosen)
    types = [_type_page(document, result, type_paper, is_last=result is chosen[-1]) for result in chosen]
    left_out = [result.label for result in wanted[len(chosen) :]]
    parts: dict[str, Sequence[Block]] = {
        "overview": overview,
        "fleet": [block for block in kept if block not in earlier],
        "earlier_alerts": [block for block in kept if block in earlier],
        "data": doubts,
        "method": [
            Note(_say.without_a_page(left_out) if left_out else None, _say.see_annex(len(review.notes)))
        ],
    }
    return _render(document, parts, types, paper, type_paper=type_paper, is_annex=False)


def _page_one(document: Document, paper: Typesetter) -> tuple[int, list[Section]]:
    """With how many findings it tells. They have first call on the page, then their explanations."""
    page = document.page_one
    most = min(len(document.review.to_decide), MOST_FINDINGS)
    lengths = [*((most, n) for n in range(most, 0, -1)), *((n, 1) for n in range(most - 1, 1, -1))]
    for told, explained in lengths:
        # The chart, which is last, may go elsewhere.
        if paper.height((sections := page.sections(told, explained))[:-1]) <= _PAGE_ONE:
            return told, sections
    return min(most, 1), page.sections(1, 1)


def _needing_decision(document: Document) -> Iterator[TypeResult]:
    review = document.review
    if _is_of_few(document):
        yield from review.types
        return
    worse = [*review.to_decide, *review.clearly_still_worse]
    yield from worse
    told = {result.type for result in worse}
    yield from (own for own in review.types if own.type not in told and views.decisions(own, document.scope))


def _is_of_few(document: Document) -> bool:
    """Whether every type is wanted in full, since it is the only one or was chosen by name."""
    review = document.review
    return review.settings.report.pages != "flagged" and (len(review.types) == 1 or not review.is_whole_fleet)


def _type_page(document: Document, result: TypeResult, paper: Typesetter, *, is_last: bool) -> Section:
    whole = document.type_section(result)
    answer, *others = placed(whole.blocks, "board")
    room = PAGE_HEIGHT - _TITLE - _SLACK - _SIGNATURES * is_last - paper.height([answer])
    return Section(whole.key, whole.title, [answer, *_fitting(others, room, paper)])


def _fitting(blocks: Iterable[Block], room: float, paper: Typesetter) -> list[Block]:
    """Each that still has room. The annex has them all."""
    kept = []
    for block in blocks:
        if (height := paper.height([block])) <= room:
            kept.append(block)
            room -= height
    return kept


def annex_html(document: Document) -> str:
    review, chosen = document.review, _detailed(document)
    anchors = {result.type: document.anchor(result) for result in chosen}
    wanted = review.settings.report
    # Every type has its row, unless the user has set a limit.
    longer = {} if "max_rows" in wanted.model_fields_set else {"fleet": _MOST_TYPES}
    paper = Typesetter(most_rows=wanted.max_rows, most_rows_of=longer, rest=_annex.rest(), anchors=anchors)
    wholes = [document.type_section(result) for result in chosen]
    types = [Section(own.key, own.title, placed(own.blocks, "board", "annex")) for own in wholes]
    # The table of all types stands for these two.
    sections = [
        own for own in (*document.summaries, *document.analyses) if own.key not in ("alerts", "better")
    ]
    statistics = [
        *placed([*document.earlier_alerts, *sections], "appendix"),
        *(Section("", own.title, placed(own.blocks, "appendix")) for own in wholes),
    ]
    undetailed = sum(result.type not in anchors for result in review.alerted)
    parts: dict[str, Sequence[Block]] = {
        "overview": [document.headline],
        "contents": [Note(_annex.without_a_section(undetailed))] if undetailed else [],
        "fleet": [document.all_types, *placed(sections, "board", "annex")],
        "earlier_alerts": placed(document.earlier_alerts, "board", "annex"),
        "data": [document.data_notes],
        "appendix": [Section("appendix", _annex.statistics_title(), statistics)]
        if any(isinstance(own, Section) and own.blocks for own in statistics)
        else [],
        "method": document.method,
    }
    html = _render(document, parts, types, paper, type_paper=paper, is_annex=True)
    if '<main class="annex">' in html:
        return html
    # The user's template replaces the report whole, and knows nothing of an annex.
    return _render(document, parts, types, paper, type_paper=paper, is_annex=True, is_ours=True)


def _detailed(document: Document) -> list[TypeResult]:
    """The types that have a section in the annex."""
    review, wanted = document.review, document.review.settings.report
    if wanted.pages == "all":
        return review.types
    if wanted.pages == "flagged":
        return review.alerted[: wanted.max_pages]
    decided = dict.fromkeys(result.type for result in _needing_decision(document))
    by_chance = [result for result in (*review.alerted, *review.still_worse) if result.type not in decided]
    # In the order of their claim to one.
    claims = chain(
        decided,
        (result.type for result in by_chance[:_MOST_BY_CHANCE]),
        (result.type for result in review.types if views.wants_detail(result, document.scope)),
    )
    chosen = set(islice(dict.fromkeys(claims), wanted.max_pages))
    return [result for result in review.types if result.type in chosen]


def _render(
    document: Document,
    parts: Mapping[str, Sequence[Block]],
    types: Sequence[Section],
    paper: Typesetter,
    *,
    type_paper: Typesetter,
    is_annex: bool,
    is_ours: bool = False,
) -> str:
    review, settings = document.review, document.review.settings
    context = {
        "title": str(document.name),
        "review": review,
        "settings": settings,
        "document": document,
        "is_annex": is_annex,
        "parts": parts,
        "type_sections": types,
        "paper": paper,
        "type_paper": type_paper,
        # For users' templates.
        "hours_label": settings.hours_label,
        "calendar": settings.calendar,
        "first_day": settings.calendar.first_day(review.period),
        "last_day": review.last_day,
        "alert_id": alert_id,
        "count_against_expected": count_against_expected,
        "verdict_in_words": verdict_in_words,
    }
    return render(_TEMPLATE, context, None if is_ours else settings.report.template)
