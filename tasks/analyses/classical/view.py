"""The table of rolling rates and classical levels, for short periods or on request."""

from collections.abc import Sequence

from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.settings.model import Settings


def fleet_section(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> list[TypeResult]:
    def has_figures(result: TypeResult) -> bool:
        rolling = result.rolling if settings.calendar.is_short else None
        return bool(result.classical or (rolling and rolling.rate_per_1000_3_months >= 0))

    return [result for result in results if result.observed and has_figures(result)]


def highlights(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> list[str]:
    if not any(result.classical for result in results):
        return []
    above = [result.type for result in results if (own := result.classical) and own.exceeded]
    return [Words("classical").above(above, settings.classical.k)]
