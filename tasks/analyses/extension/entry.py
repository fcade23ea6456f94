"""A review judges a longer interval for each type that has one; `extend` judges any."""

from collections.abc import Sequence

from fleetrel.tasks.analyses.analysis import Analysis, Batch
from fleetrel.tasks.analyses.results import TypeResult


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    for result in results:
        life = result.life
        if not life or result.retired:
            continue
        # Imported here, so that a fleet without lifetimes does not wait for the life models.
        from fleetrel.tasks.analyses.extension.judge import extend_type, present_interval

        if present := present_interval(batch.fleet, result.type, batch.settings):
            longer = present * batch.settings.questions.extension
            result.extension = extend_type(batch.fleet, result.type, batch.settings, longer, life=life)


ANALYSIS = Analysis(
    title="the study of a longer interval",
    needs=("life",),
    run=_run,
    fields=("extension",),
    columns=("extension.verdict", "extension.longest_supported"),
)
