"""The questions that a notebook can put to a review's fleet."""

import os
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import pandas as pd

from fleetrel.reliability._comparison import Burden
from fleetrel.tasks.analyses.comparisons.entry import Comparison, compare_types
from fleetrel.tasks.analyses.drivers.entry import FleetDrivers, asked_drivers
from fleetrel.tasks.analyses.ledger import Ledger
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.reading.formats.frames import save_frame
from fleetrel.tasks.reading.plan_of_use import read_plan_of_use
from fleetrel.tasks.review.conclusion import Review

if TYPE_CHECKING:
    from fleetrel.tasks.analyses.extension.judge import TypeExtension
    from fleetrel.tasks.analyses.outlook.result import FullOutlook


class Questions:
    """Each answer is that of the command of its name, and has `to_frame()` and `plot()`."""

    _review: Review
    _fleet: Fleet

    def compare(self, old: str, new: str) -> Comparison:
        """Whether the type `new` is better than `old`."""
        return compare_types(self._ledger, self._ledger.named(old), self._ledger.named(new))

    def extend(
        self, type: str, *, to: float, max_failed: float | None = None, present: float | None = None
    ) -> "TypeExtension":
        """Whether a type's items can be run to the age `to`, if the share `max_failed` may fail before it."""
        from fleetrel.tasks.analyses.extension.judge import extend_type

        settings = self._review.settings
        if max_failed is not None:
            asked = settings.questions.model_copy(update={"max_failed": max_failed})
            settings = settings.model_copy(update={"questions": asked})
        return extend_type(self._fleet, self._ledger.named(type), settings, to, present)

    def outlook(
        self, periods: int | None = None, plan: str | os.PathLike[str] | pd.DataFrame | None = None
    ) -> "FullOutlook":
        """The failures, cost and spares pool of so many periods, under today's use or a `plan` of use."""
        from fleetrel.tasks.analyses.outlook.ahead import asked_outlook

        with TemporaryDirectory(prefix="fleetrel-") as scratch:
            file = save_frame(plan, "plan", Path(scratch, "plan")) if isinstance(plan, pd.DataFrame) else plan
            planned = None if file is None else read_plan_of_use(Path(file), self._review.settings.input)
        return asked_outlook(self._ledger, periods, planned, is_complete=self._review.is_whole_fleet)

    def drivers(self, by: Burden | None = None) -> FleetDrivers:
        """The types and groups of the last year, ranked by "removals", "cost" or "delay"."""
        return asked_drivers(self._ledger, by, None)

    @cached_property
    def _ledger(self) -> Ledger:
        return Ledger(self._fleet, Panel.of(self._fleet), self._review.settings)
