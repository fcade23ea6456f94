"""Writes the synthetic freighters in examples/freighters, as a maintenance system would export them.

Each item is flown day by day, so the removals, the installed list and the utilisation agree.
"""

import sys
from dataclasses import dataclass
from itertools import count
from math import gamma
from pathlib import Path

import numpy as np
import pandas as pd

SEED = 1
DAYS = pd.date_range("2019-01-01", "2025-12-31")
AIRCRAFT = [f"FR-{number:02d}" for number in range(1, 15)]
# The last two join the fleet on this day, with new parts.
JOINING = "2022-04-01"
CAMPAIGN = "2023-01-01", "2024-12-31"


@dataclass(frozen=True)
class Part:
    number: str
    description: str
    group: str
    measure: str
    mean_life: float
    shape: float
    # The most that an item had run when the records began.
    head_start: float
    cost: int
    reasons: tuple[str, ...]
    planned_cost: int | None = None
    hard_time: int | None = None
    replaces: str | None = None


VALVE = Part("BV-10", "Bleed valve", "Air", "hours", 4000, 1, 4000, 9000, ("Stuck open", "Leak"))
MODIFIED_VALVE = Part(
    "BV-10M", "Bleed valve, modified", "Air", "hours", 11000, 1, 0, 9000, ("Leak",), replaces=VALVE.number
)
GENERATOR = Part("GN-90", "Generator", "Electrical", "hours", 15000, 3.5, 9000, 60000, ("Bearing worn",))
STARTER = Part("ST-30", "Air starter", "Engine", "cycles", 3000, 3, 2500, 21000, ("Clutch worn",), 6000, 2400)
PARTS = VALVE, MODIFIED_VALVE, GENERATOR, STARTER
POSITIONS = (1, 2)


class Simulation:
    def __init__(self, seed: int) -> None:
        self.random, self.serials = np.random.default_rng(seed), count(40001)
        self.removals: list[dict[str, object]] = []
        self.installed: list[dict[str, object]] = []
        self.months: list[pd.DataFrame] = []
        for aircraft in AIRCRAFT:
            days = DAYS[DAYS.slice_indexer(JOINING)] if aircraft in AIRCRAFT[-2:] else DAYS
            hours = self.random.uniform(6, 9) * self.random.gamma(8, 1 / 8, len(days))
            flown = pd.DataFrame({"hours": hours, "cycles": hours / self.random.uniform(1.4, 3.4)}, days)
            by_month = flown.groupby(days.strftime("%Y-%m")).sum()
            columns = {"FH": by_month["hours"].round(1), "FC": by_month["cycles"].round().astype(int)}
            known = {"A/C": aircraft, "A/C Type": "Freighter", "Month": by_month.index}
            self.months.append(pd.DataFrame(known | columns))
            modified = self.random.choice(DAYS[DAYS.slice_indexer(*CAMPAIGN)])
            for part in (VALVE, GENERATOR, STARTER):
                for position in POSITIONS:
                    self._follow(part, aircraft, position, flown, pd.Timestamp(modified))

    def _life(self, part: Part, age: float = 0.0) -> float:
        scale = part.mean_life / gamma(1 + 1 / part.shape)
        return float(scale * ((age / scale) ** part.shape + self.random.exponential()) ** (1 / part.shape))

    def _follow(
        self, part: Part, aircraft: str, position: int, flown: pd.DataFrame, modified: pd.Timestamp
    ) -> None:
        worn = self.random.uniform(0, min(part.head_start, part.hard_time or np.inf)) * (
            len(flown) == len(DAYS)
        )
        ages = dict(flown.mean() * worn / flown[part.measure].mean())
        serial, life = next(self.serials), self._life(part, worn)

        def item() -> dict[str, object]:
            return {
                "A/C": aircraft,
                "Pos": position,
                "TSI": round(ages["hours"], 1),
                "CSI": round(ages["cycles"]),
            }

        for day, hours, cycles in flown.itertuples():
            reason = None
            if part is VALVE and day == modified:
                reason = "Modification"
            elif ages[part.measure] >= (part.hard_time or np.inf):
                reason = "Hard time"
            if reason or ages[part.measure] >= life:
                following, new = MODIFIED_VALVE if reason == "Modification" else part, next(self.serials)
                cost = (part.planned_cost or 3000) if reason else part.cost * self.random.lognormal(0, 0.2)
                self.removals.append(
                    {"Removal Date": day.date(), **item(), "P/N Off": part.number, "S/N Off": serial}
                    | {"P/N On": following.number, "S/N On": new, "Sched/Unsched": "S" if reason else "U"}
                    | {
                        "Removal Reason": reason or self.random.choice(part.reasons),
                        "Repair Cost": round(cost),
                    }
                )
                part, serial, life, ages = following, new, self._life(following), {"hours": 0, "cycles": 0}
            ages = {"hours": ages["hours"] + hours, "cycles": ages["cycles"] + cycles}
        self.installed.append({**item(), "P/N": part.number, "S/N": serial, "As Of": DAYS[-1].date()})


def write_freighters(folder: Path, seed: int = SEED) -> None:
    fleet = Simulation(seed)
    removals = pd.DataFrame(fleet.removals).sort_values("Removal Date", kind="stable")
    removals.insert(0, "W/O", [f"WO{number}" for number in range(7001, 7001 + len(removals))])
    parts = [
        {"P/N": part.number, "Description": part.description, "System": part.group, "A/C Type": "Freighter"}
        | {"QPA": len(POSITIONS), "Measure": part.measure, "Replaces": part.replaces}
        | {"cost_failure": part.cost, "cost_planned": part.planned_cost, "Hard Time": part.hard_time}
        for part in PARTS
    ]
    tables = {
        "parts": pd.DataFrame(parts, dtype=object),
        "utilisation": pd.concat(fleet.months),
        "removals": removals,
        "installed": pd.DataFrame(fleet.installed),
    }
    folder.mkdir(exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    write_freighters(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "freighters")
