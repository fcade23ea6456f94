"""The repeated failures of a set of units, by all three methods."""

from dataclasses import dataclass
from typing import Any, Self

from fleetrel.reliability._recurrence import Histories, MeanCumulative, OlderUnits, PowerLaw, RecurrenceTrend


@dataclass(frozen=True, kw_only=True)
class Recurrence:
    mcf: MeanCumulative
    # The fields of `PowerLaw`, with `lambda` under its own name.
    power_law: dict[str, Any]
    trend: RecurrenceTrend
    _law: PowerLaw

    @classmethod
    def of(
        cls,
        histories: Histories,
        *,
        confidence: float,
        alpha: float,
        most_steps: int | None = None,
        **own: Any,
    ) -> Self:
        curve, law = MeanCumulative.of(histories, confidence), PowerLaw.of(histories, confidence)
        return cls(
            mcf=curve.thinned(most_steps) if most_steps else curve,
            power_law={name.removesuffix("_"): value for name, value in vars(law).items()},
            trend=RecurrenceTrend.of(histories, alpha),
            _law=law,
            **own,
        )

    @property
    def law(self) -> PowerLaw:
        return self._law


@dataclass(frozen=True, kw_only=True)
class LoggedRecurrence(Recurrence):
    """From a failure log and the usage, from the period `since` on.

    With `has_meters`, ages are the units' own, and `older_units` sets them against one another within each
    period. Without, an age is the use since the records began. `unplaced` failures had no unit with usage.
    """

    since: str
    has_meters: bool
    older_units: OlderUnits | None
    unplaced: int

    def shows_ageing(self, alpha: float) -> bool:
        older = self.older_units
        return older is not None and older.statistic > 0 and older.p_value <= alpha


@dataclass(frozen=True, kw_only=True)
class FleetRecurrence(LoggedRecurrence):
    """The failures of all types together, on the units of one fleet."""

    fleet: str
