"""A review judges a longer interval for each type that has one; `extend` judges any."""

from collections.abc import Sequence

from fleetrel.tasks.analyses.analysis import Analysis, Batch
from fleetrel.tasks.analyses.ledger import Ledger
from fleetrel.tasks.analyses.results import TypeResult


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    settings = batch.settings
    intervals = Ledger(batch.fleet, batch.panel, settings).listed(
        "replacement_interval", settings.life.replacement_interval
    )
    for result, present in zip(results, intervals.tolist(), strict=True):
        if present > 0 and result.life and not result.retired:
            # Imported here, so that a fleet without lifetimes does not wait for the life models.
            from fleetrel.tasks.analyses.extension.judge import extend_type

            longer = present * settings.questions.extension
            result.extension = extend_type(batch.fleet, result.type, settings, longer, known=result)


ANALYSIS = Analysis(
    title="the study of a longer interval",
    needs=("life",),
    run=_run,
    fields=("extension",),
    columns=("extension.verdict", "extension.longest_supported"),
)
