"""What a review writes for people to read, each from the same document."""

from collections.abc import Callable, Sequence
from pathlib import Path

from fleetrel.tasks.common.progress import tracked
from fleetrel.tasks.common.sentences import Text
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.report.explorer.page import write_page
from fleetrel.tasks.report.pdfs import write_annex, write_report
from fleetrel.tasks.report.tree import Document
from fleetrel.tasks.report.workbook import write_workbook
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.wording import as_worded_for

Writer = Callable[[Document, Fleet, Path], Path]

# None depends on another. The board's report is first.
WRITERS: list[Writer] = [write_report, write_annex, write_page, write_workbook]


def write_outputs(
    review: Review,
    fleet: Fleet,
    folder: Path,
    withdrawals: Sequence[Text] = (),
    writers: Sequence[Writer] = WRITERS,
) -> list[Path]:
    with as_worded_for(review.settings):
        document = Document(review, fleet, withdrawals)
        # One that is written beside the others leaves the terminal to their bar.
        in_turn = tracked("Writing the reports", writers, len(writers)) if len(writers) > 1 else writers
        return [write(document, fleet, folder) for write in in_turn]
