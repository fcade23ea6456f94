"""Each answer to the manual's "What do you have?" gives a verdict, here on a pump that gets worse."""

import re
import shlex
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from support.reviews import pump_and_valve, types_in

MANUAL = (Path(__file__).parents[2] / "docs/data.md").read_text(encoding="utf-8")
COMMANDS = re.findall(r"(?m)^fleetrel (.*)", MANUAL[: MANUAL.index("## The kinds of table")])

DAYS = pd.date_range("2024-01-01", "2025-12-31")
FAILED = DAYS[10:547:37].append(DAYS[550::6])
IN_REVIEW = int((FAILED >= "2025-07-01").sum())


def write_exports():
    def save(name, **columns):
        pd.DataFrame(columns).to_csv(name, index=False)

    pump_and_valve()
    save("log.csv", Component="pump", Date=FAILED, Vehicle="B1")
    save("usage.csv", Vehicle=["B1"], **dict.fromkeys(DAYS.strftime("%b %Y"), 300))
    save("types.csv", type=["pump"], quantity=2)
    save(
        "orders.csv",
        System="pump",
        Opened=FAILED.repeat(3),
        Job=["Repair", "Road call", "Wash"] * len(FAILED),
    )
    save("fuel.csv", Vehicle="B1", Date=DAYS[::5], Odo=range(1000, 74_500, 500), Litres=90)
    save(
        "history.csv",
        Type="pump",
        Serial=range(len(FAILED) + 1),
        Vehicle="B1",
        Installed=[DAYS[0], *FAILED],
        Removed=[*FAILED, None],
        Reason=[*(("Leak", "Worn")[n % 2] for n in range(len(FAILED))), None],
    )
    slots = pd.DataFrame({"date": DAYS.repeat(3), "model": "pump", "slot": [0, 1, 2] * len(DAYS)})
    slots["failure"] = (slots["date"].isin(FAILED) & (slots["slot"] == 0)).astype(int)
    slots["serial"] = slots.pop("slot") * 1000 + slots["failure"].cumsum().shift(fill_value=0)
    with zipfile.ZipFile("snapshots.zip", "w") as archive:
        archive.writestr("days.csv", slots.to_csv(index=False))
    save("totals.csv", type=["pump"], hours=1000, failures=IN_REVIEW, rate=0.005)
    save("lives.csv", age=range(100, 1100, 100), failed=[1, 0] * 5)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_answer_gives_a_verdict(command, cli, review):
    write_exports()
    name, *words = shlex.split(command)
    if name == "fit":
        assert cli(name, *words, "--json").json["failures"] == 5
        return
    review(*words)
    pump = types_in()["pump"]
    failures = {"records.csv": 30, "orders.csv": 2 * IN_REVIEW}.get(words[0], IN_REVIEW)
    assert (pump["verdict"], pump["failures"]) == ("H1", failures)
