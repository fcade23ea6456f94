"""Telling the user of bad rows, in few enough lines to fit a screen."""

import json

from fleetrel.tasks.common.formats import plural
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.reading.findings import BadRowsError, Remedy, bad_rows
from fleetrel.tasks.reading.rows.cells import Cells

_SHOWN = 10
_LEAVE_NO_KEY = {"bad_rows.no_name", "bad_rows.no_date"}


def describe_problem(name: str, row: int, header: str | None, value: str, reason: str) -> Sentence:
    """`reason` is a sentence as JSON, or the words themselves if an older store kept it."""
    return bad_rows.problem(name, row, header, value, _said(reason) if reason.startswith("{") else reason)


def problem_lines(cells: Cells) -> list[str]:
    """The first rows of each sort of problem in turn, and the numbers of some more."""
    turns = "SELECT *, row_number() OVER (PARTITION BY header, reason ORDER BY row) AS turn FROM problems"
    ranked = f"(SELECT *, row_number() OVER (ORDER BY turn, row, header) AS rank FROM ({turns}))"
    shown = cells.all(
        f"SELECT {cells.file_row}, header, value, reason FROM {ranked} WHERE rank <= {_SHOWN} ORDER BY ALL"
    )
    name = cells.plan.grid.name
    lines = [str(describe_problem(name, *problem)) for problem in shown]
    [(total,)] = cells.all("SELECT count(*) FROM problems")
    if total > len(shown):
        rows = cells.rows_where(
            f"rank > {_SHOWN}", f"(SELECT DISTINCT ON (row) * FROM {ranked} ORDER BY -rank)"
        )
        lines.append(f"{name}: and {plural(total - len(shown), 'more problem')}, in {rows}.")
    return lines


def bad_rows_error(cells: Cells, rejected: int) -> BadRowsError:
    lines = [*problem_lines(cells), f"{cells.plan.grid.name}: correct {plural(rejected, 'row')}."]
    return BadRowsError("\n".join(lines), _without_blank_keys(cells), Remedy.of(skip_bad_rows=True))


def _without_blank_keys(cells: Cells) -> Remedy:
    """Rows that name no type or date may be other work. Filtered out, they leave no gap in the review."""
    values: dict[str, list[str]] = {}
    for header, reason, own in cells.all(
        "SELECT header, reason, list(DISTINCT value) FROM problems GROUP BY ALL"
    ):
        if _said(reason).code not in _LEAVE_NO_KEY:
            return Remedy()
        values[header] = sorted({text.strip() for text in own})
    return Remedy.of(where=[f"{header}!={','.join(own)}" for header, own in sorted(values.items())])


def _said(reason: str) -> Sentence:
    return Sentence.from_data(json.loads(reason))
