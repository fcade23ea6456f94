"""results.json and results.csv."""

import csv
import io
import json
import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import chain, takewhile
from operator import attrgetter
from pathlib import Path
from types import NoneType

import pandas as pd

from fleetrel.tasks.analyses.registry import ANALYSES
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.files import replacing, to_json
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.wording import alert_id_of

RESULTS_JSON = "results.json"
RESULTS_CSV = "results.csv"

# The first columns of results.csv, named for their paths in results.json. Programs read these by place, so
# whatever else the analyses name comes after them.
_FIELDS = """
    type name group verdict alert_kinds hours failures expected sigma times_expected alert_count
    alpha_min beta_min likelihood_ratio q_value improved reason rate rate_source
    observed.rate_per_1000 observed.rate_per_1000_lower observed.rate_per_1000_upper
    observed.mtbf observed.mtbf_lower observed.mtbf_upper
    expected_counts.mean expected_counts.robust expected_counts.scale expected_counts.shapiro_p
    forecast.expected forecast.lower forecast.upper forecast.spares
    sequential.decision change_point.period change_point.p_value life.items life.failures life.best errors
    standing worse_since trend.significant trend.since trend.ratio trend.ratio_lower trend.ratio_upper
    rolling.rate_per_1000_3_months rolling.rate_per_1000_12_months
    classical.level_per_1000 classical.alert_count classical.exceeded
    removals.unscheduled removals.confirmed removals.no_fault_found removals.pending removals.mtbur
    removals.mtbf life.replacement_age
"""
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")
_DOCUMENTS = (
    "report.pdf",
    "annex.pdf",
    "report.print.html",
    "annex.print.html",
    "report.html",
    "results.xlsx",
)
_TYPES_AT_ONCE = 5000
_TYPES_LINE = b'  "types": [\n'

_log = logging.getLogger(__name__)


def write_results(review: Review, folder: Path) -> None:
    if review.is_trial or not review.is_whole_fleet:
        _keep_real_review(folder)
    # Nested, so that a full disk leaves both files as they were.
    with replacing(folder / RESULTS_JSON) as json_file, replacing(folder / RESULTS_CSV) as csv_file:
        # One type a line, so that a large fleet is never in memory twice.
        json_file.write(
            to_json(review_header(review), indent=True).removesuffix(b"\n}") + b",\n" + _TYPES_LINE
        )
        for number, result in enumerate(review.types):
            json_file.write((b",\n" if number else b"") + to_json(result))
        json_file.write(b"\n]}\n")
        json_file.flush()
        csv_file.write(_results_csv(review))


def _keep_real_review(folder: Path) -> None:
    """The board's report must outlive a quick look at one type, or with other settings."""
    try:
        with (folder / RESULTS_JSON).open("rb") as file:
            header = json.loads(b"".join(takewhile(lambda line: line != _TYPES_LINE, file)) + b'"types": []}')
        if header["trial"] or not header["whole_fleet"]:
            return
        kept = folder / f"kept-{datetime.fromisoformat(header['made_at']):%Y%m%d-%H%M%S}"
    except (OSError, ValueError, KeyError):
        return
    kept.mkdir(exist_ok=True)
    for name in (*_DOCUMENTS, RESULTS_CSV, RESULTS_JSON):
        with suppress(FileNotFoundError):
            (folder / name).replace(kept / name)
    _log.warning("The files of the full review were moved to %s. Use --out to leave them in place.", kept)


def review_header(review: Review) -> dict[str, object]:
    """results.json without its types."""
    return {
        "period": review.label,
        "made_at": review.made_at,
        "fleetrel_version": review.version,
        "trial": review.is_trial,
        "whole_fleet": review.is_whole_fleet,
        "settings": review.settings.model_dump(mode="json", exclude={"alerts"}),
        "inputs": review.inputs,
        "notes": [
            {name: getattr(note, name) for name in ("kind", "code", "message", "type", "period")}
            for note in review.notes
        ],
        "alerts": [
            {
                "type": found.type,
                "period": review.label,
                "kind": kind,
                "id": alert_id_of(found, review.label),
            }
            for found in review.alerted
            for kind in found.alert_kinds
        ],
        # An empty list from an analysis that broke down would read as "nothing found".
        **{
            field: getattr(review.findings, field)
            for name, analysis in ANALYSES.items()
            if name not in review.broken
            for field in analysis.findings
        },
    }


def results_frame(review: Review) -> pd.DataFrame:
    """The table of results.csv, with its values as they are."""
    return pd.DataFrame(dict(_columns(review.types, review.label)), dtype=object).infer_objects()


def as_csv(heads: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    return _encoded(heads, (map(_for_spreadsheets, row) for row in rows))


def _encoded(heads: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(heads)
    writer.writerows(rows)
    # Without the mark Excel misreads all that is not ASCII. With it, some programs misread the first header.
    content = text.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


def _results_csv(review: Review) -> bytes:
    """Made a column at a time, which is faster, and in parts, which bounds the memory."""
    parts = (
        review.types[start : start + _TYPES_AT_ONCE] for start in range(0, len(review.types), _TYPES_AT_ONCE)
    )
    blocks = (
        [_column_for_spreadsheets(values) for _, values in _columns(part, review.label)] for part in parts
    )
    heads = [head for head, _ in _columns([], review.label)]
    return _encoded(heads, chain.from_iterable(zip(*block, strict=True) for block in blocks))


def _columns(results: Sequence[TypeResult], period: str) -> Iterator[tuple[str, list[object]]]:
    added = (path for analysis in ANALYSES.values() for path in analysis.columns)
    for path in dict.fromkeys([*_FIELDS.split(), *added]):
        part, _, inner = path.partition(".")
        values = list(map(attrgetter(part), results))
        if inner:
            within = attrgetter(inner)
            values = [None if own is None else within(own) for own in values]
        if not {list, tuple}.isdisjoint(map(type, values)):
            values = ["; ".join(own) if isinstance(own, list | tuple) else own for own in values]
        yield path.removeprefix("observed.").replace(".", "_"), values
        if path == "type":
            yield "period", [period] * len(results)


def _column_for_spreadsheets(values: list[object]) -> list[object]:
    is_plain = set(map(type, values)) <= {int, bool, NoneType}
    return values if is_plain else list(map(_for_spreadsheets, values))


def _for_spreadsheets(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.12g}" if math.isfinite(value) else None
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
