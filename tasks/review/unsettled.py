"""A verdict that hangs on a repair is no all-clear and no alert until the user has settled it.

The fleet is read in each other way that a repair leaves open, and tested again. A verdict hangs on the repair
if the type then gains or loses its alert.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.common.words import worded
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.read import NoRecordsError, read_fleet_under
from fleetrel.tasks.fleet.repairs import Assumptions
from fleetrel.tasks.review.batches import make_batches, run_tests
from fleetrel.tasks.settings.model import Settings

_say = Sentences("repairs")


@dataclass
class Unsettled:
    # The types whose alert waits, with their failures.
    held: dict[str, int | None] = field(default_factory=dict)
    # The types that would raise an alert if the rows were read in another way.
    uncleared: set[str] = field(default_factory=set)
    notes: list[DataNote] = field(default_factory=list)

    def withheld_from(self, fleet: Fleet) -> Fleet:
        """Without the held types' latest counts, so that no analysis concludes anything from them."""
        if not self.held:
            return fleet
        counts = fleet.counts
        is_held = counts["type"].isin(self.held) & (counts["period"] == fleet.period)
        return replace(fleet, counts=counts.assign(failures=counts["failures"].mask(is_held)))

    def mark(self, results: Iterable[TypeResult]) -> None:
        for result in results:
            if result.type in self.held:
                result.failures, result.reason = self.held[result.type], worded(_say.alert_waits())
            elif result.type in self.uncleared and result.verdict == "H0":
                result.verdict, result.improved = "undecided", False


def find_unsettled(fleet: Fleet, settings: Settings, types: Sequence[str]) -> Unsettled:
    """`types` are those that the user chose, if any."""
    unsettled = Unsettled()
    if settings.accept_repairs:
        return unsettled
    alerted = _alerted(fleet, settings)
    for repair in fleet.repairs:
        hanging: set[str] = set()
        for way in repair.other_ways:
            hanging |= alerted.keys() ^ _alerted_assuming(way, fleet.period, settings, types)
        unsettled.held |= {name: alerted[name] for name in hanging & alerted.keys()}
        unsettled.uncleared |= hanging - alerted.keys()
        if hanging:
            # Those whose alert waits are named first.
            names = sorted(hanging, key=lambda name: (name not in alerted, name))
            unsettled.notes.append(
                DataNote("unsettled", _say.verdicts_hang(names[:5], len(names), repair.said))
            )
        elif repair.chooses_period:
            unsettled.notes.append(DataNote("unsettled", _say.period_hangs(repair.said)))
    return unsettled


def _alerted_assuming(way: Assumptions, period: int, settings: Settings, types: Sequence[str]) -> set[str]:
    try:
        return set(_alerted(read_fleet_under(settings, period, types, way), settings))
    except NoRecordsError:
        return set()


def _alerted(fleet: Fleet, settings: Settings) -> dict[str, int | None]:
    results = (result for batch in make_batches(fleet, settings) for result in run_tests(batch))
    return {result.type: result.failures for result in results if result.alert_kinds}
