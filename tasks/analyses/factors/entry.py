"""The search for factors in a review: for which types it is made."""

from collections.abc import Sequence
from dataclasses import replace

from fleetrel.tasks.analyses.analysis import Analysis, Batch
from fleetrel.tasks.analyses.items import age_unit, next_use
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.settings.model import Settings


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    settings, wanted = batch.settings, batch.settings.factors.types
    for result in results:
        lifetimes = batch.fleet.lifetimes.get(result.type)
        is_wanted = wanted == "all" or (wanted == "alerted" and result.alert_kinds)
        if not (is_wanted and lifetimes and len(lifetimes.covariates.columns)):
            continue
        # Imported here, so that a review without a search does not wait for its compiled kernel.
        from fleetrel.tasks.analyses.factors.analyse import analyse_factors

        horizon, unit = next_use(lifetimes, result.hours, settings), age_unit(lifetimes, settings).label
        found = analyse_factors(
            lifetimes, settings.factors, horizon=horizon, hours_label=unit, confidence=settings.confidence
        )
        # Items would be ranked by age alone, and a rise in time makes the old ones look worse.
        if not found.blend and (ageing := result.ageing) and not (ageing.obstacle or ageing.depends_on_age):
            found = replace(found, in_service=())
        result.age_unit, result.factors = unit, found


def _explain(result: TypeResult, settings: Settings) -> Sentence | None:
    lead = result.factors and result.factors.lead
    return Sentence("factors.headline", (lead, result.age_unit)) if lead else None


ANALYSIS = Analysis(
    title="the search for factors",
    needs=("trend", "ageing"),
    run=_run,
    fields=("age_unit", "factors"),
    explain=_explain,
)
