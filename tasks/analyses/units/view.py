"""The units in the report: on a type's page, ranked across the fleet, and on page 1."""

from collections.abc import Sequence
from dataclasses import dataclass

from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.analyses.units.result import UnitFailures
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings

_TOP_OF_RANKING = 5

_words = Words("units")


@dataclass(frozen=True)
class RankedUnit:
    rank: int
    overall: UnitFailures
    # The types whose failures gather on it, the surest first.
    types: list[tuple[TypeResult, UnitFailures]]

    @property
    def stands_out(self) -> bool:
        return self.overall.flagged or bool(self.types)


@dataclass(frozen=True, kw_only=True)
class Ranking:
    # The first few, and every other that stands out.
    shown: list[RankedUnit]
    units: int
    # How many types would have a unit flagged if all units were alike, at most.
    by_chance: float
    assumes_equal_use: bool


def section(result: TypeResult, panel: Panel, settings: Settings) -> str | None:
    """The explanation of an alert or a standing has said it already."""
    is_told = result.alert_kinds or result.standing
    return _words.spread(result) if result.concentration and not is_told else None


def fleet_section(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> Ranking | None:
    ranked = [RankedUnit(rank, overall, []) for rank, overall in enumerate(findings.units, 1)]
    if len(ranked) < 2:
        return None
    by_name = {one.overall.unit: one for one in ranked}
    tested = [result for result in results if result.concentration]
    for result in tested:
        for unit in _flagged(result):
            by_name[unit.unit].types.append((result, unit))
    for one in ranked:
        one.types.sort(key=lambda pair: pair[1].p_adjusted)
    return Ranking(
        shown=[
            one for one in ranked if one.stands_out or (one.rank <= _TOP_OF_RANKING and one.overall.failures)
        ],
        units=len(ranked),
        by_chance=settings.alpha * sum(not result.concentration.too_few for result in tested),
        assumes_equal_use=not all(result.concentration.by_use for result in tested),
    )


def highlights(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> list[str]:
    """Only units that stand out even allowing for the number of types."""
    if (ranking := fleet_section(results, findings, settings)) is None:
        return []
    firm = settings.alpha**2 / max(ranking.by_chance, settings.alpha)
    worst = [
        one
        for one in ranking.shown
        if one.overall.flagged or any(own.p_adjusted <= firm for _, own in one.types)
    ]
    return [_words.highlight(worst, ranking.units)] if worst else []


def next_step(result: TypeResult, settings: Settings) -> str | None:
    """Only if the units hold most of the rise. Otherwise they would draw the search away from its cause."""
    flagged = _flagged(result)
    on_units = sum(unit.failures - unit.expected for unit in flagged)
    is_minor = 2 * on_units < (result.failures or 0) - result.expected
    return _words.next_step(flagged) if flagged and not is_minor else None


def _flagged(result: TypeResult) -> list[UnitFailures]:
    return [unit for unit in result.units or () if unit.flagged]
