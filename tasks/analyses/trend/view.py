"""What a report says of lasting rises, and of types that are still worse or have recovered."""

from collections.abc import Sequence

from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings

_words = Words("trend")


def section(result: TypeResult, panel: Panel, settings: Settings) -> TypeResult | None:
    return result if result.trend else None


def wants_page(result: TypeResult, settings: Settings) -> bool:
    return result.is_still_worse


def highlights(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> list[str]:
    still_worse = [result for result in results if result.is_still_worse]
    recovered = [result.type for result in results if result.standing == "recovered"]
    sentences = [still_worse and _words.still_worse(still_worse), recovered and _words.recovered(recovered)]
    return [sentence for sentence in sentences if sentence]
