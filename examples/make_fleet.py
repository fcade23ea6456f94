"""Writes the synthetic fleet in examples/fleet. No real aircraft, part or operator is behind it.

Every installed item is flown month by month, so the usage, the failure log and the lifetimes agree.
"""

import csv
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import count
from math import gamma
from pathlib import Path

import numpy as np

# Chosen so that every planted fault shows in the last half-year, with no false alert beside them.
SEED = 30
MONTHS = [date(year, month, 1) for year in range(2019, 2026) for month in range(1, 13)]
FLEETS = {"Turboprop": ("TP", 16, 200.0), "Jet": ("JT", 8, 260.0)}
# The month in which pumps of the bad batch replaced those of the first ten turboprops.
RETROFIT = date(2025, 7, 1)
BAD_BATCH = "C"

Row = dict[str, object]


@dataclass(frozen=True)
class Part:
    type: str
    name: str
    group: str
    fleet: str
    quantity: int
    mean_life: float
    shape: float = 1.0
    rate_is_given: bool = False
    is_tracked: bool = False
    # From each date on, the hazard is multiplied by its factor.
    changes: dict[date, float] = field(default_factory=dict)


PARTS = [
    Part("FP-220", "Fuel boost pump", "Fuel", "Turboprop", 2, 5000, is_tracked=True),
    Part("SG-41", "Starter-generator", "Electrical", "Turboprop", 2, 4500, changes={date(2024, 1, 1): 1.6}),
    Part("BR-7", "Main wheel brake", "Landing gear", "Jet", 4, 3200, shape=3.2, is_tracked=True),
    Part("HV-12", "Hydraulic selector valve", "Hydraulics", "Turboprop", 3, 3500, changes={RETROFIT: 0.2}),
    Part(
        "WR-9",
        "Weather radar",
        "Avionics",
        "Jet",
        1,
        2500,
        changes={date(2022, 1, 1): 5, date(2022, 7, 1): 1},
    ),
    Part("AP-3", "Autopilot servo", "Avionics", "Jet", 3, 9000, rate_is_given=True),
    Part("РТ-12", "Регулятор температури газів", "Engine", "Turboprop", 2, 15000, rate_is_given=True),
    Part("0320117", "Cabin pressure outflow valve with integral position sensor", "Air", "Jet", 2, 7000),
    Part("LL-60", "Landing light", "Lights", "Turboprop", 2, 2200),
    Part("FX-1", "Engine fire extinguisher", "Fire", "Jet", 2, 150000, rate_is_given=True),
]


@dataclass
class Item:
    serial: str
    batch: str
    entry: float
    age: float
    # It fails when the hazard that it has met adds up to this.
    endurance: float


class Simulation:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.serials = count(1001)
        self.usage: list[Row] = []
        self.failures: list[Row] = []
        self.lifetimes: list[Row] = []
        for fleet, (prefix, size, monthly) in FLEETS.items():
            for number in range(1, size + 1):
                unit = f"{prefix}-{number:02d}"
                hours = self._fly(unit, fleet, monthly)
                for part in PARTS:
                    for _ in range(part.quantity if part.fleet == fleet else 0):
                        self._follow_position(part, unit, number, hours)
        self.failures.sort(key=lambda row: str(row["date"]))

    def _fly(self, unit: str, fleet: str, monthly: float) -> list[float]:
        flown = []
        for month in MONTHS:
            season = 1 + 0.2 * np.sin((month.month - 4.5) * np.pi / 6)
            slump = 0.35 if date(2020, 4, 1) <= month <= date(2020, 12, 1) else 1
            flown.append(round(float(monthly * season * slump * self.random.lognormal(0, 0.12)), 1))
            self.usage.append({"unit": unit, "fleet": fleet, "period": f"{month:%Y-%m}", "hours": flown[-1]})
        return flown

    def _new_item(self, batch: str | None = None, age: float = 0.0) -> Item:
        batch = batch or str(self.random.choice(["A", "B"]))
        return Item(f"{next(self.serials):06d}", batch, age, age, self.random.exponential())

    def _follow_position(self, part: Part, unit: str, number: int, flown: list[float]) -> None:
        place = {"base": "North" if number % 2 else "South", "bay_temperature": self.random.integers(28, 52)}

        def record(item: Item, failed: bool) -> None:
            if part.is_tracked and round(item.age, 1) > item.entry:
                life = {"entry": item.entry, "age": round(item.age, 1), "failed": int(failed)}
                self.lifetimes.append(
                    {"type": part.type, "serial": item.serial, **life, "batch": item.batch, **place}
                )

        item = self._new_item(age=round(self.random.uniform(0, 0.8 * part.mean_life)))
        for month, hours in zip(MONTHS, flown, strict=True):
            retrofitted = part.type == "FP-220" and number <= 10 and month >= RETROFIT
            if retrofitted and month == RETROFIT:
                record(item, failed=False)
                item = self._new_item(BAD_BATCH)
            factor = [1.0, *(value for start, value in part.changes.items() if start <= month)][-1]
            left = hours
            while (used := _wear(item, part, factor, left)) < left:
                left -= used
                day = month.replace(day=1 + int(28 * (1 - left / hours)))
                self.failures.append({"type": part.type, "date": day, "unit": unit, "serial": item.serial})
                record(item, failed=True)
                item = self._new_item(BAD_BATCH if retrofitted else None)
        record(item, failed=False)


def _wear(item: Item, part: Part, factor: float, hours: float) -> float:
    """Runs an item for `hours` or until it fails, by a Weibull hazard. Returns the hours that it ran."""
    scale = part.mean_life / gamma(1 + 1 / part.shape)
    strength = factor * (6 if item.batch == BAD_BATCH else 1)
    before = (item.age / scale) ** part.shape
    used = min(hours, scale * (before + item.endurance / strength) ** (1 / part.shape) - item.age)
    item.age += used
    item.endurance -= strength * ((item.age / scale) ** part.shape - before)
    return float(used)


def _catalogue() -> Iterator[Row]:
    for part in PARTS:
        known = {"type": part.type, "name": part.name, "group": part.group, "fleet": part.fleet}
        yield {**known, "quantity": part.quantity, "mtbf": part.mean_life if part.rate_is_given else ""}


def write_fleet(folder: Path, seed: int = SEED) -> None:
    fleet = Simulation(seed)
    tables: dict[str, Iterable[Row]] = {
        "types": _catalogue(),
        "usage": fleet.usage,
        "failures": ({"id": f"F{number:04d}", **row} for number, row in enumerate(fleet.failures, 1)),
        "lifetimes": fleet.lifetimes,
    }
    for name, table in tables.items():
        rows = list(table)
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    write_fleet(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "fleet")
