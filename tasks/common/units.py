"""The unit of use. Checks and forecasts go by its measure; its label is only shown."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from fleetrel.tasks.common.sentences import Sentence

if TYPE_CHECKING:
    from fleetrel.reliability._arrays import Floats

Measure = Literal["hours", "days", "other"]
AgeSince = Literal["installation", "overhaul", "new"]

UNIT_WORDS = {
    "hours": r"hrs?|hours?|[ef]?f?h|\w*stunden?|heures?|horas?|ч|\w*час(а|ов|ы)|год|\w*годин[иу]?",
    "days": "days?|tage?|jours?|d[ií]as?|дн(і|ів|ей|и)|діб|добу|сут(ки|ок)",
    "miles": "mi|miles?|mileage",
    "km": "km|kilomet(re|er)s?|км",
    "cycles": "cycles?|landings?|fc|цикл(и|ів|ы|ов)?",
    "seconds": "secs?|seconds?|сек",
    "minutes": "mins?|minutes?|хв|мин",
    "weeks": "wks?|weeks?",
    "months": "months?|міс|мес",
    "years": "yrs?|years?|annum|annual|рік|років|лет",
}
_PER_DAY: dict[Measure, float] = {"hours": 24.0, "days": 1.0}


def names_unit(label: str, unit: str) -> bool:
    """Whether a label such as "flight hours" is a way of saying the unit."""
    words = re.findall(r"[^\W_]+", label.casefold())
    return unit in UNIT_WORDS and any(re.fullmatch(UNIT_WORDS[unit], word) for word in words)


@dataclass(frozen=True)
class Unit:
    label: str
    measure: Measure

    @classmethod
    def labelled(cls, label: str, measure: Measure | None = None) -> "Unit":
        """Without a `measure`, the label's words give it: "flight hours" are hours, and "cycles" other."""
        named = (own for own in _PER_DAY if names_unit(label, own))
        return cls(label, measure or next(named, "other"))

    @property
    def most_per_day(self) -> float:
        """The most use that one item can have in a day. It is unlimited unless use is time."""
        return _PER_DAY.get(self.measure, float("inf"))


HOURS = Unit("hours", "hours")
DAYS = Unit("days", "days")


@dataclass(frozen=True)
class RateUnit:
    """Rates are shown as failures `per` so much of the use that `label` names."""

    per: float
    label: str

    def scaled(self, rate_per_1000: float) -> float:
        return rate_per_1000 * self.per / 1000

    def __str__(self) -> str:
        return str(Sentence("terms.per", (self.per, self.label)))


def rate_scale(rates: "Floats") -> float:
    """The amount of use to quote these rates for: the first at which none but 0 reads less than 0.01."""
    least = rates[rates > 0].min(initial=1.0)
    return next((scale for scale in (1e3, 1e6) if least * scale >= 0.01), 1e9)
