"""The outlook against what then happened, beside "the same as last year".

From the end of each half-year with two years behind it, both forecast each type's failures of the next one or
two years from what was known then. With the use known, both are given the use that then came: the outlook as
its plan, and the simple rule as last year's rate times it. The error is the mean of
|ln((happened + ½) / (forecast + ½))|. Usage: board_backtest.py [FIELD_FOLDER]
"""

import logging
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from fleetrel.tasks.analyses.ledger import Ledger
from fleetrel.tasks.analyses.outlook.ahead import look_ahead
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.fleet.read import read_fleet_under
from fleetrel.tasks.reading.plan_of_use import read_plan_of_use
from fleetrel.tasks.run.gathering import load_inputs
from fleetrel.tasks.run.request import make_request

ROOT = Path(__file__).resolve().parents[1]
TITAN = {"input.columns": {"installed": "insert", "removed": "remove"}, "input.failed_values": ["DBE", "OTB"]}


def fleets(field, scratch):
    """Each with its files, its settings and its last whole half-year."""
    yield "airline", ROOT / "tests/cases/airline/exports", {}, "2025-H2"
    stays = pd.read_csv(field / "titan_history.csv", dtype=str).dropna(subset="insert")
    batches = pd.read_csv(field / "titan_gpus.csv", dtype=str).set_index("SN")["batch"]
    stays["type"] = stays["SN"].map(batches) + " batch, cage " + stays["location"].str.extract(r"\dc(\d)")[0]
    stays.drop(columns=["duration", "out"]).dropna(subset="type").to_csv(scratch / "titan.csv", index=False)
    yield "titan", scratch / "titan.csv", TITAN, "2019-H1"
    panels = pd.concat(pd.read_csv(field / name) for name in ("panels.csv", "more_panels.csv"))
    for name, rows in panels.groupby("set", sort=False):
        rows.drop(columns="set").to_csv(scratch / f"{name}.csv", index=False)
        yield name, scratch / f"{name}.csv", {}, rows["period"].max()


def trials(settings, last, scratch):
    truth = Panel.of(read_fleet_under(settings, last))
    hours, failures = (pd.DataFrame(own, truth.names, truth.periods) for own in (truth.hours, truth.failures))
    for now in truth.periods[3:-2][-14:]:
        fleet = read_fleet_under(settings, now)
        ledger, year = Ledger(fleet, Panel.of(fleet), settings), [now - 1, now]
        for years in (1, 2)[: (last - now) // 2]:
            ahead = list(range(now + 1, now + 1 + 2 * years))
            is_whole = ((hours[year + ahead] > 0) & failures[year + ahead].notna()).all(axis=1)
            if not is_whole.any():
                continue
            use = hours.loc[is_whole, ahead].rename(columns=settings.calendar.label)
            use.stack().rename_axis(["type", "period"]).rename("hours").to_csv(scratch / "plan.csv")
            for plan in (None, read_plan_of_use(scratch / "plan.csv", settings.input)):
                for own in look_ahead(ledger, len(ahead), plan).types:
                    if is_whole[own.type]:
                        growth = use.loc[own.type].sum() / hours.loc[own.type, year].sum() if plan else years
                        happened = failures.loc[own.type, ahead].sum()
                        forecasts = own.total.failures, growth * failures.loc[own.type, year].sum()
                        errors = np.abs(np.log((happened + 0.5) / (np.array(forecasts) + 0.5)))
                        yield years, bool(plan), *errors, own.total.lower <= happened <= own.total.upper


def main(field=ROOT.parent / "shared/field", *names):
    logging.disable(logging.WARNING)
    print(
        f"{'fleet':<11}{'years':>6}{'use known':>10}{'cases':>7}{'outlook':>9}{'last year':>11}{'held, %':>9}"
    )
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        for name, path, options, last in fleets(Path(field), scratch):
            if names and name not in names:
                continue
            request = make_request(
                files=[str(path)], notify=False, settings=options | {"db": scratch / f"{name}.db"}
            )
            load_inputs(request)
            found = pd.DataFrame(trials(request.settings, request.settings.calendar.parse(last), scratch))
            for (years, is_known), own in found.groupby([0, 1]):
                ours, simple, held = own[[2, 3, 4]].mean()
                print(
                    f"{name:<11}{years:>6}{'yes' if is_known else 'no':>10}{len(own):>7}"
                    f"{ours:>9.3f}{simple:>11.3f}{100 * held:>9.0f}",
                    flush=True,
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
