"""A review, and one type of it, as a notebook sees them."""

import difflib
import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson
import pandas as pd

from fleetrel._questions import Questions
from fleetrel.reliability._plotting import axes_for
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.files import to_json
from fleetrel.tasks.common.formats import number, whole
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.plots import Plot
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.exports import results_frame, review_header, write_results
from fleetrel.tasks.review.wording import (
    as_worded_for,
    count_against_expected,
    explain_alert,
    headline,
    verdict_in_words,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LISTED = 8


class FleetReview(Questions, Mapping[str, "TypeReview"]):
    """What `fleetrel.review` returns: the types by name, worst first, in any case of letters."""

    def __init__(self, review: Review, fleet: Fleet) -> None:
        self._review, self._fleet = review, fleet

    @property
    def period(self) -> str:
        return self._review.label

    @property
    def headline(self) -> str:
        with self._own_words():
            return headline(self._review)

    @property
    def types(self) -> list["TypeReview"]:
        return [TypeReview(result, self) for result in self._review.types]

    @property
    def alerted(self) -> list["TypeReview"]:
        """The types for which the command would raise an alert."""
        return [TypeReview(result, self) for result in self._review.alerted]

    @property
    def notes(self) -> list[str]:
        """What was wrong, missing or assumed in the data."""
        return [note.message for note in self._review.notes]

    def to_frame(self) -> pd.DataFrame:
        """A row a type, worst first, with the columns of results.csv."""
        return results_frame(self._review)

    def to_dict(self) -> dict[str, Any]:
        """All that results.json would hold."""
        found: dict[str, Any] = orjson.loads(
            to_json(review_header(self._review) | {"types": self._review.types})
        )
        return found

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The chart of page 1: each type's failures over those expected, against its alert limit."""
        from fleetrel.tasks.report.fleet_chart import fleet_plot

        if not self._review.tested:
            raise InputError("No type was tested, so there is nothing to plot.")
        return self._drawn(fleet_plot(self._review.tested), ax)

    def write_report(self, path: str | os.PathLike[str] = "report.pdf") -> Path:
        """Write the board's PDF and return it, or without Pango the HTML that stands for it.

        A folder gets all that the command writes to be read. A file ending in .pdf gets its annex beside it:
        annex.pdf for report.pdf, and otherwise NAME-annex.pdf.
        """
        from fleetrel.tasks.report.outputs import write_outputs
        from fleetrel.tasks.report.pdfs import ANNEX, REPORT, write_annex, write_report

        if (file := Path(path)).suffix.lower() != ".pdf":
            return write_outputs(self._review, self._fleet, file)[0]
        annex = ANNEX if file.name == REPORT else f"{file.stem}-{ANNEX}"
        writers = partial(write_report, name=file.name), partial(write_annex, name=annex)
        return write_outputs(self._review, self._fleet, file.parent, writers=writers)[0]

    def write_results(self, folder: str | os.PathLike[str]) -> None:
        """Write results.json and results.csv into a folder."""
        write_results(self._review, Path(folder))

    def __getitem__(self, name: str) -> "TypeReview":
        if (result := self._review.by_type.get(type_key(str(name)))) is None:
            close = difflib.get_close_matches(str(name), list(self), n=1)
            raise KeyError(
                f"No type is named {name!r}." + "".join(f" Did you mean {own!r}?" for own in close)
            )
        return TypeReview(result, self)

    def __iter__(self) -> Iterator[str]:
        return (result.type for result in self._review.types)

    def __len__(self) -> int:
        return len(self._review.types)

    def __repr__(self) -> str:
        listed = self._review.types[:_MOST_LISTED]
        with self._own_words():
            rows = {
                own.type: (verdict_in_words(own), whole(own.failures), number(own.expected, 2))
                for own in listed
            }
        table = pd.DataFrame.from_dict(rows, "index", columns=["verdict", "failures", "expected"])
        rest = {"more types, in .to_frame()": len(self) - len(listed), "notes, in .notes": len(self.notes)}
        more = (f"{count:,} {what}" for what, count in rest.items() if count)
        return "\n".join([self.headline, table.to_string(), *more])

    @cached_property
    def _scope(self) -> Scope:
        return self._review.scope(self._fleet)

    def _own_words(self) -> AbstractContextManager[None]:
        return as_worded_for(self._review.settings)

    def _drawn(self, plot: Plot, ax: "Axes | None") -> "Axes":
        from fleetrel.tasks.common.on_axes import draw_on_axes

        with self._own_words():
            return draw_on_axes(plot, axes_for(ax))


class TypeReview:
    """One type. Its attributes are its fields in results.json: `verdict`, `expected`, `trend`, `life` …"""

    def __init__(self, result: TypeResult, review: FleetReview) -> None:
        self._result, self._within = result, review

    def to_frame(self) -> pd.DataFrame:
        """The type's record: its hours, failures and rate in each period."""
        panel = self._within._scope.panel_of(self._result)
        columns = {
            "period": [panel.calendar.label(period) for period in panel.periods],
            "hours": panel.hours[0],
            "failures": panel.failures[0],
            "rate": panel.rates[0],
        }
        known = pd.DataFrame(columns).dropna(subset=["hours", "failures"], how="all")
        return known.reset_index(drop=True)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The chart that leads the type's page: its rate over time, against what was expected."""
        from fleetrel.tasks.analyses.counts.chart import history_plot

        scope = self._within._scope
        if (plot := history_plot(self._result, scope)) is None:
            raise InputError(
                f"{self._result.type} has no {scope.calendar.name} with a failure count to draw."
            )
        return self._within._drawn(plot, ax)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._result, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(name for name in vars(self._result) if not name.startswith("_"))]

    def __repr__(self) -> str:
        result = self._result
        with self._within._own_words():
            answer = f"{verdict_in_words(result)}: {count_against_expected(result)}."
            why = explain_alert(result, self._within._review.settings) if result.alert_kinds else ""
        return f"{result.label}, {self._within.period}. {answer} {why}".rstrip()
