"""The review as tidy tables, for the workbook and the page. A column's key names its head."""

from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter

import numpy as np
import pandas as pd

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.analyses.units.result import UnitFailures
from fleetrel.tasks.common import formats
from fleetrel.tasks.common.blocks import Paragraph
from fleetrel.tasks.common.sentences import Sentence, Sentences, Text
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.report.carried import carried_alerts
from fleetrel.tasks.report.tree import Document
from fleetrel.tasks.review.wording import (
    alert_id_of,
    count_sentence,
    explain_alert,
    next_steps,
    standing_sentence,
    verdict_sentence,
)

# Columns of the verdicts, with their paths in results.json.
_FIGURES = {
    "failures": "failures",
    "expected": "expected",
    "times_expected": "times_expected",
    "alert_count": "alert_count",
    "use": "hours",
    "fitted": "fitted",
    "rate": "observed.rate_per_1000",
    "rate_lower": "observed.rate_per_1000_lower",
    "rate_upper": "observed.rate_per_1000_upper",
    "mean_time": "observed.mtbf",
    "chance": "alpha_min",
    "q_value": "q_value",
    "against_fleet": "against_fleet.ratio",
    "guarantee": "guarantee.mtbur",
    "achieved": "guarantee.achieved",
    "forecast": "forecast.expected",
    "forecast_lower": "forecast.lower",
    "forecast_upper": "forecast.upper",
    "spares": "forecast.spares",
}
_EVENT = "type period date unit position serial id description mode count kind finding age cost delay"
_STAY = "type unit position serial installed removed age end"

_say = Sentences("sheets")


def all_sheets(document: Document, fleet: Fleet) -> dict[str, pd.DataFrame]:
    scope = document.scope
    return {
        "verdicts": verdicts(scope),
        "periods": periods(scope),
        "units": units(fleet, scope),
        "types_on_units": types_on_units(scope),
        "alerts": alerts(document),
        "events": _with_names(_with_labels(events(fleet, scope), scope), scope),
    }


def verdicts(scope: Scope) -> pd.DataFrame:
    results = scope.results
    frame = pd.DataFrame(
        {
            "type": [result.type for result in results],
            "period": scope.period,
            "verdict": _worded([verdict_sentence(result) for result in results]),
            "is_alert": np.array([bool(result.alert_kinds) for result in results], dtype=bool),
            "worse_since": [result.worse_since for result in results],
            **{
                key: np.array([_at(result, path) for result in results], float)
                for key, path in _FIGURES.items()
            },
            "untested": [
                str(count_sentence(result)) if result.verdict == "untested" else None for result in results
            ],
        }
    )
    frame.insert(frame.columns.tolist().index("use") + 1, "measure", _measures(scope, frame["type"]))
    judged = pd.Series([_at(result, "guarantee.verdict") for result in results])
    frame.insert(frame.columns.tolist().index("achieved") + 1, "is_met", _mapped(judged, _say.guarantee))
    return _with_names(frame, scope)


def periods(scope: Scope) -> pd.DataFrame:
    """A row for each type and period that has a figure."""
    panel = scope.panel
    is_reviewed = np.isin(panel.names, list(scope.by_name))[:, None]
    cells = np.nonzero(is_reviewed & ~(np.isnan(panel.hours) & np.isnan(panel.failures)))
    names, numbers = (
        pd.Series(np.array(panel.names, object)[cells[0]]),
        pd.Series(cells[1] + panel.periods.start),
    )
    frame = pd.DataFrame(
        {
            "type": names,
            "period": numbers,
            "first_day": pd.to_datetime(_mapped(numbers, scope.calendar.first_day)),
            "last_day": pd.to_datetime(_mapped(numbers, scope.calendar.last_day)),
            "use": panel.hours[cells],
            "measure": _measures(scope, names),
            "failures": panel.failures[cells],
            "rate": 1000 * panel.rates[cells],
        }
    )
    return _with_names(_with_labels(frame, scope), scope)


def units(fleet: Fleet, scope: Scope) -> pd.DataFrame:
    """A row for each unit with use or a failure in the period, beside the test of those that were tested."""
    used = fleet.unit_use[fleet.unit_use["period"] == fleet.period]
    rows = events(fleet, scope).query("is_counted and period == @fleet.period")
    tested = (
        _unit_tests(scope.findings.units).set_index("unit").rename(columns={"failures": "tested_failures"})
    )
    frame = pd.concat([used.groupby("unit")[["hours", "cycles"]].sum(min_count=1), tested], axis=1, sort=True)
    frame = frame.join(rows.groupby("unit")["count"].sum().rename("failures"), how="outer")
    frame = frame.rename_axis("unit").reset_index().rename(columns={"hours": "use"})
    frame = frame.assign(
        period=scope.period,
        measure=formats.unit(scope.use_label()),
        failures=frame["failures"].astype(float).fillna(0),
        flagged=frame["flagged"].astype("boolean"),
    )
    first = ["unit", "period", "use", "measure", "cycles", "failures"]
    return frame[first + tested.columns.tolist()].astype({"use": float, "cycles": float})


def types_on_units(scope: Scope) -> pd.DataFrame:
    names = [result.type for result in scope.results for _ in result.units]
    frame = _unit_tests(unit for result in scope.results for unit in result.units)
    frame.insert(0, "type", names)
    frame.insert(1, "period", scope.period)
    return _with_names(frame, scope)


def alerts(document: Document) -> pd.DataFrame:
    """Those of this review, and then the earlier ones that are still open."""
    review, scope = document.review, document.scope
    rows = [
        {
            "type": result.type,
            "period": review.label,
            "alert": None if review.is_trial else alert_id_of(result, review.label),
            "standing": _say.standing("doubtful" if review.may_be_chance(result) else "firm"),
            "failures": result.failures,
            "expected": result.expected,
            "explanation": explain_alert(result, review.settings),
            "next_step": Paragraph(*next_steps(result, review, scope)).text,
        }
        for result in review.alerted
    ]
    rows += [
        {
            "type": carried.alert.type,
            "period": carried.alert.label,
            "alert": carried.alert.id,
            "standing": _say.standing("earlier"),
            "explanation": _say.now(review.label, standing_sentence(carried.result)),
        }
        for carried in carried_alerts(review, scope.panel)
    ]
    columns = ["type", "period", "alert", "standing", "failures", "expected", "explanation", "next_step"]
    return _with_names(
        pd.DataFrame(rows, columns=columns).astype({"failures": float, "expected": float}), scope
    )


def events(fleet: Fleet, scope: Scope) -> pd.DataFrame:
    """The rows behind the counts of the reviewed types. `period` is still a number."""
    rows = fleet.rows()
    rows = rows[rows["type"].isin(list(scope.by_name))]
    return rows.assign(
        kind=_mapped(rows["scheduled"], lambda is_scheduled: str(_say.kind(bool(is_scheduled)))),
        finding=_mapped(rows["finding"], lambda finding: str(_say.finding(finding))),
    ).astype({"is_counted": bool, "row": "Int64"})[[*_EVENT.split(), "is_counted", "file", "row"]]


def stays(fleet: Fleet, scope: Scope) -> pd.DataFrame:
    """Which item was where, without the stays that only stand for a position that must have been filled."""
    known = [
        own.items[~own.items["is_assumed"]].assign(type=name)
        for name, own in fleet.stays.items()
        if name in scope.by_name
    ]
    if not known:
        return pd.DataFrame(columns=_STAY.split())
    frame = pd.concat(known)[_STAY.split()].sort_values("installed", na_position="first", kind="stable")
    ends = _mapped(frame["end"], lambda end: str(_say.end(end)))
    return frame.assign(end=ends, age=frame["age"].round()).rename(columns={"age": "stay_age"})


def about(document: Document, sheets: Sequence[str], cuts: Sequence[Sentence]) -> pd.DataFrame:
    review = document.review
    rows: list[tuple[Text, object]] = [
        (document.title, document.subtitle),
        (_say.conclusion(), document.headline),
        *((_say.left_out(), cut) for cut in cuts),
        *((_say.name(sheet), _say.holds(sheet, review.settings.confidence)) for sheet in sheets),
        *((_say.data_note(), _say.of_type(note.type, note.said)) for note in review.notes),
        (_say.made_by(), f"fleetrel {review.version}"),
    ]
    return pd.DataFrame([map(str, row) for row in rows], columns=["subject", "text"])


def _unit_tests(tests: Iterable[UnitFailures]) -> pd.DataFrame:
    dtypes = {
        "unit": "str",
        "failures": "float",
        "expected": "float",
        "p_adjusted": "float",
        "flagged": "bool",
    }
    return pd.DataFrame(map(attrgetter(*dtypes), tests), columns=list(dtypes)).astype(dtypes)


def _at(result: TypeResult, path: str) -> object:
    part, _, inner = path.partition(".")
    value = getattr(result, part)
    return getattr(value, inner) if inner and value is not None else value


def _with_names(frame: pd.DataFrame, scope: Scope) -> pd.DataFrame:
    """Each part's name and group beside its number, where the catalogue gives any."""
    for key in ("group", "name"):
        if known := {result.type: own for result in scope.results if (own := getattr(result, key))}:
            frame.insert(1, key, frame["type"].map(known))
    return frame


def _with_labels(frame: pd.DataFrame, scope: Scope) -> pd.DataFrame:
    return frame.assign(period=_mapped(frame["period"], scope.calendar.label))


def _measures(scope: Scope, names: pd.Series) -> pd.Series:
    return _mapped(_mapped(names, lambda name: scope.use_label(scope.by_name[name])), formats.unit)


def _worded(sentences: Sequence[Sentence]) -> list[str]:
    texts = {sentence: str(sentence) for sentence in set(sentences)}
    return [texts[sentence] for sentence in sentences]


def _mapped(values: pd.Series, convert: Callable[..., object]) -> pd.Series:
    """Each distinct value is converted once, and those that are missing stay so."""
    return values.astype(object).map({value: convert(value) for value in values.dropna().unique().tolist()})
