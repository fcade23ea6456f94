"""The first steps of a review: load what is new, and read what is known."""

import hashlib
import logging

from fleetrel.tasks.common.errors import OperationError
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.sentences import Sentences, Text
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.read import NoRecordsError, read_fleet_under
from fleetrel.tasks.run.request import Request
from fleetrel.tasks.store.load_summary import LoadSummary
from fleetrel.tasks.store.loads import load_files, load_inbox, load_sources

_words = Words("review")
_log = logging.getLogger(__name__)


def load_inputs(request: Request) -> list[DataNote]:
    """Returns a note for each file of the inbox that was refused, and each source that was not pulled."""
    settings = request.settings
    loads: list[LoadSummary] = []
    bad_files: list[DataNote] = []
    # With databases to pull, there need be no inbox.
    if request.reads_inbox and (settings.schedule.inbox.exists() or not request.sources):
        loads, bad_files = load_inbox(settings.db, settings.schedule.inbox, settings.input)
    input = settings.input.without_flag("exclude_types")
    if request.files:
        loads += load_files(settings.db, request.files, input)
    if request.sources:
        owns_flags = not (request.files or request.reads_inbox)
        pulled, bad_sources = load_sources(settings.db, request.sources, input, owns_flags=owns_flags)
        loads, bad_files = loads + pulled, bad_files + bad_sources
    for load in loads:
        _log.info("%s", load.describe())
    for note in bad_files:
        _log.warning("%s", note.message)
    return bad_files


def read_records(request: Request, bad_files: list[DataNote]) -> Fleet:
    settings = request.settings
    is_awaited = request.reads_inbox and request.period is not None
    if is_awaited and not settings.db.exists():
        raise _not_arrived(request, bad_files)
    if request.sources and bad_files and not settings.db.exists():
        raise OperationError("Nothing has been loaded, so there is nothing to review.")
    try:
        fleet = read_fleet_under(settings, request.period, request.types)
    except NoRecordsError:
        if is_awaited:
            raise _not_arrived(request, bad_files) from None
        raise
    # With usage but no failure log, or the reverse, a review would report no alert and seem to be good news.
    if (
        is_awaited
        and fleet.counts[fleet.counts["period"] == fleet.period][["hours", "failures"]].dropna().empty
    ):
        raise _not_arrived(request, bad_files)
    return fleet


def _not_arrived(request: Request, bad_files: list[DataNote]) -> NoRecordsError:
    period = request.settings.calendar.label(request.period or 0)
    inbox = request.settings.schedule.inbox.absolute()
    places = f"the sources' databases or in {inbox}" if request.sources else inbox
    problem = (
        f"The records for {period} have not arrived: no type has both its {request.settings.hours_label} and "
        f"its failures. Put them in {places} and run "
        f"`fleetrel review --inbox --period {period}`."
    )
    return NoRecordsError("\n".join([problem, *(note.message for note in bad_files)]))


def shortfall(fleet: Fleet, hours_label: str) -> list[DataNote]:
    """A half-year that has only partly arrived would otherwise pass for one without bad news."""
    hours = fleet.counts.groupby("period")["hours"].sum()
    earlier = hours[(hours.index < fleet.period) & (hours > 0)]
    if earlier.empty or (share := hours.get(fleet.period, 0) / earlier.iloc[-1]) >= 0.5:
        return []
    label, last = fleet.calendar.label(fleet.period), int(earlier.index[-1])
    if last == fleet.period - 1:
        said = Sentences("review").shortfall(label, share, hours_label, fleet.calendar)
    else:
        said = Sentences("repairs").lone_period(label, share, hours_label, fleet.calendar.label(last))
    return [DataNote("incomplete", said, period=label)]


def notice_of(gaps: list[DataNote], period: str) -> tuple[str, list[Text]] | None:
    """A key and its lines. The key keeps a rerun from sending the same notice again."""
    if not gaps:
        return None
    lines = [_words.may_lack_records(period), *(note.said for note in gaps)]
    text = "\n".join(map(str, lines))
    return f"gaps-{hashlib.sha256(text.encode()).hexdigest()[:16]}", lines
