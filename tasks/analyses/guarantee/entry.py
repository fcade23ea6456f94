"""A guarantee is a second standard beside a type's own past, so it raises no alert and changes no verdict."""

from collections.abc import Sequence

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._comparison import Guarantee, judge_guarantees
from fleetrel.tasks.analyses.analysis import Analysis, Batch
from fleetrel.tasks.analyses.ledger import Ledger
from fleetrel.tasks.analyses.results import TypeResult


def check_guarantees(ledger: Ledger, mtbur: Floats) -> dict[str, Guarantee]:
    """For the types that have an `mtbur`, and some use in the window."""
    if np.isnan(mtbur).all():
        return {}
    panel, settings = ledger.panel, ledger.settings
    window = slice(-settings.questions.guarantee_years * panel.calendar.per_year, None)
    use, removals = panel.hours[:, window], ledger.unscheduled[:, window]
    is_known = (use > 0) & np.isfinite(removals)
    rows = np.flatnonzero(np.isfinite(mtbur) & is_known.any(axis=1))
    labels = [panel.calendar.label(period) for period in panel.periods[window]]
    found = judge_guarantees(
        np.where(is_known, use, 0).sum(axis=1)[rows],
        np.where(is_known, removals, 0).sum(axis=1)[rows],
        mtbur[rows],
        ledger.prices[rows, 0],
        [labels[first] for first in is_known[rows].argmax(axis=1)],
        settings.confidence,
    )
    return {panel.names[row]: own for row, own in zip(rows, found, strict=True)}


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    ledger = Ledger(batch.fleet, batch.panel, batch.settings)
    found = check_guarantees(ledger, ledger.listed("guarantee"))
    for result in results:
        result.guarantee = found.get(result.type)


ANALYSIS = Analysis(
    title="the check of the guarantee",
    run=_run,
    fields=("guarantee",),
    columns=tuple(f"guarantee.{figure}" for figure in ("mtbur", "achieved", "verdict", "excess")),
)
