"""`fleetrel recurrence`: the analysis of a file of histories, and its blocks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetrel.reliability._recurrence import Histories, MeanCumulative, RecurrenceTrend, make_histories
from fleetrel.tasks.analyses.recurrence.result import Recurrence
from fleetrel.tasks.analyses.recurrence.view import recurrence_chart
from fleetrel.tasks.common.blocks import Block, Cell, Figure, Note, Paragraph, Table
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.settings.model import Settings

_STEPS_LISTED = 12
# With fewer, the scatter between units, and so the band of the curve, is itself uncertain.
_FEW_UNITS = 10

_say, _words = Sentences("recurrence"), Words("recurrence")


@dataclass(frozen=True, kw_only=True)
class FileRecurrence(Recurrence):
    notes: tuple[str, ...]


def analyse_histories(rows: pd.DataFrame, settings: Settings, where: str) -> FileRecurrence:
    """`rows` has unit, age, event, count, entry and grouped. `where` names them in an error."""
    try:
        columns = rows["unit"], rows["age"], rows["event"], rows["count"], rows["entry"]
        histories = make_histories(*columns, grouped=bool(rows["grouped"].any()))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    notes = tuple(_cautions(histories))
    return FileRecurrence.of(histories, confidence=settings.confidence, alpha=settings.alpha, notes=notes)


def _cautions(histories: Histories) -> Iterator[str]:
    if open_ended := len(np.unique(histories.unit[histories.ends_at_failure])):
        yield _words.without_end(open_ended, histories.units)
    if histories.failures_left_out:
        yield _words.failed_at_entry(histories.failures_left_out)
    if histories.failures and 1 < histories.units < _FEW_UNITS:
        yield _words.few_units(histories.units)


def recurrence_blocks(found: FileRecurrence, unit: str) -> list[Block | None]:
    """The answer comes first."""
    has_failures = bool(found.mcf.failures)
    return [
        Paragraph(
            _say.halves(found.trend), _say.totals(found.mcf, unit), lead=_say.answer(found.trend.direction)
        ),
        recurrence_chart([("", found)], unit, 55) if has_failures else None,
        Paragraph(_say.power_law(found.law, found.trend, unit)) if has_failures else None,
        Note(*found.notes, tone="caution"),
        _tests_table(found.trend) if found.trend.direction != "untested" else None,
        _curve_table(found.mcf, unit) if has_failures else None,
    ]


def _tests_table(trend: RecurrenceTrend) -> Table:
    rows: list[list[Cell]] = [
        [_say.laplace(), trend.laplace, trend.laplace_p],
        [_say.lewis_robinson(), trend.lewis_robinson, trend.lewis_robinson_p],
    ]
    heading, note = _say.tests_heading(), _say.tests_note(trend)
    return Table.headed(heading, [None, "number", "probability"], rows, note, key="trend_tests")


def _curve_table(whole: MeanCumulative, unit: str) -> Table:
    curve = whole.thinned(_STEPS_LISTED)
    steps = zip(curve.age, curve.at_risk, curve.value, curve.lower, curve.upper, strict=True)
    rows = [[age, units, Figure(value, bounds=(lower, upper))] for age, units, value, lower, upper in steps]
    heading, note = _say.curve_heading(unit, curve.confidence), _say.curve_note(curve, len(whole.age))
    return Table.headed(heading, ["exact", "whole", "number"], rows, note, key="mean_cumulative")
