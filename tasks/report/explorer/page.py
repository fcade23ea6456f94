"""Assembles report.html, within a size that can be mailed."""

import base64
import hashlib
import json
import re
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from markupsafe import Markup

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common import formats
from fleetrel.tasks.common.blocks import Column, Name, Row, Spark
from fleetrel.tasks.common.files import to_json, write_whole
from fleetrel.tasks.common.language import current_language, number_symbols
from fleetrel.tasks.common.plots import COLOURS
from fleetrel.tasks.common.rendering import render
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.report import sheets
from fleetrel.tasks.report.explorer import libraries
from fleetrel.tasks.report.explorer.encoding import Data, encode_blocks, encode_columns, encode_row
from fleetrel.tasks.report.explorer.rows import pack_all_or_none, pack_events
from fleetrel.tasks.report.tree import Document
from fleetrel.tasks.review.wording import verdict_sentence

PAGE = "report.html"
SCRIPTS = ("page", "tables", "charts", "blocks", "rows", "views", "router")

# In bytes. The libraries take 1.7 MB more, and many mail servers stop at 10 MB.
_ROOM = 7_500_000
_MOST_TYPES = 5000
# Writing every analysis of a steady type takes longer than testing it, and few are ever opened.
_MOST_IN_FULL = 200
_say = Sentences("explorer")


def write_page(document: Document, fleet: Fleet, folder: Path) -> Path:
    write_whole(folder / PAGE, page_html(document, fleet).encode())
    return folder / PAGE


def page_html(document: Document, fleet: Fleet) -> str:
    own = "\n".join(_our(f"{name}.js") for name in SCRIPTS)
    scripts = [_inline(script) for script in (libraries.table_script(), libraries.chart_script(), own)]
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    data = page_data(document, fleet)
    context = {
        "language": current_language(),
        "title": data["title"],
        "headline": str(document.headline),
        "words": data["words"],
        "styles": Markup(libraries.table_styles() + _our("page.css")),
        "scripts": map(Markup, scripts),
        "script_hashes": Markup(" ".join(f"'sha256-{digest}'" for digest in digests)),
        # With no "<" in it, no name can end the script that holds it.
        "data": Markup(to_json(data).decode().replace("<", "\\u003c")),
    }
    return render("explorer/page.html.j2", context)


def page_data(document: Document, fleet: Fleet) -> Data:
    """The fleet's sections and the list of types come first. The rows take up to half of the room left."""
    scope = document.scope
    results, periods = scope.results[:_MOST_TYPES], [*map(scope.calendar.label, scope.panel.periods)]
    columns = _type_columns(scope)
    types = [_listed(result, columns, scope) for result in results]
    # The page has its own list of all the types.
    parts = [section for section in document.fleet_sections if section is not document.all_types]
    data: Data = {
        "title": str(document.title),
        "words": json.loads(str(_say.labels())),
        "numbers": {"thousands": number_symbols()[ord(",")], "decimal": number_symbols()[ord(".")]},
        "colours": COLOURS,
        "periods": [{"label": label, "text": formats.period(label)} for label in periods],
        "overview": encode_blocks([document.subtitle, *document.overview]),
        "parts": [part for part in encode_blocks(parts) if "title" in part],
        "type_columns": encode_columns(columns),
        "types": types,
        "lacks_types": len(results) < len(scope.results),
    }
    room = _ROOM - len(to_json(data))

    events = sheets.events(fleet, scope)
    events["period"] -= scope.panel.periods.start
    urgent = sum(bool(result.alert_kinds or result.is_continuing) for result in results)
    names = [result.type for result in results]
    packed = pack_events(events, names, urgent, len(periods) - 1, max(room // 2, _ROOM // 10))
    for listed in types:
        listed["rows_from"] = packed.whole_from.get(listed["key"], 0)
    stays = sheets.stays(fleet, scope)
    data |= {"events": packed.data, "stays": pack_all_or_none(stays, room // 5)}

    in_full = _add_sections(types, results, document, _ROOM - len(to_json(data)))
    limits = [
        data["lacks_types"] and _say.types_left_out(len(results), len(scope.results)),
        in_full < len(results) and _say.sections_left_out(len(results) - in_full),
        packed.left_out and _say.rows_left_out(packed.left_out, len(events)),
        data["stays"]["size"] < len(stays) and _say.stays_left_out(len(stays)),
    ]
    return data | {"limits": [str(limit) for limit in limits if limit]}


def _add_sections(types: list[Data], results: Sequence[TypeResult], document: Document, room: int) -> int:
    """Worst first, while there is room. Returns how many types have theirs."""
    added = 0
    for rank, (listed, result) in enumerate(zip(types, results, strict=True)):
        if rank >= _MOST_IN_FULL and not (result.alert_kinds or result.standing):
            continue
        blocks = encode_blocks(document.type_section(result).blocks)
        if (room := room - len(to_json(blocks))) < 0:
            break
        listed["blocks"], added = blocks, added + 1
    return added


def _type_columns(scope: Scope) -> list[Column]:
    head = Sentences("sheets").head
    return [
        Column(head("type")),
        Column(head("group")),
        Column(head("verdict")),
        Column(_say.rate_over_time()),
        Column(head("failures"), "whole"),
        Column(head("expected"), "number", 2),
        Column(head("times_expected"), "number", 2),
        Column(head("use"), "whole"),
        Column(head("measure")),
    ]


def _listed(result: TypeResult, columns: Sequence[Column], scope: Scope) -> Data:
    """What the page knows of every type, even one whose section it has no room for."""
    panel, unit = scope.panel_of(result), scope.rate_unit(result)
    measure, is_alert = formats.unit(scope.use_label(result)), bool(result.alert_kinds)
    verdict_in_words = verdict_sentence(result)
    [verdict] = verdict_in_words.values
    cells = [
        scope.name(result.type),
        result.group and Name("group", result.group),
        verdict_in_words,
        Spark(panel.rates[0] * unit.per, is_alert=is_alert),
        scope.failures(result),
        result.expected,
        result.times_expected,
        result.hours,
        measure,
    ]
    return {
        "key": result.type,
        "name": result.name,
        "group": result.group,
        "verdict": verdict,
        "verdict_text": str(verdict_in_words),
        "row": encode_row(Row(cells, "alert" if is_alert else None), columns),
        "use": panel.hours[0].round(3),
        "failures": panel.failures[0],
        "per": unit.per,
        "use_head": str(_say.use_head(scope.use_label(result))),
        "rate_head": str(_say.rate_head(unit)),
    }


def _our(name: str) -> str:
    return (files("fleetrel.templates") / "explorer" / name).read_text(encoding="utf-8")


def _inline(script: str) -> str:
    """As the browser will hash it, and without what would end a script element."""
    return re.sub(r"(?i)<(?=/script|!--)", r"\\x3C", script.replace("\r\n", "\n"))
