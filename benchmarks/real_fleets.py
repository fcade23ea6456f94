"""The back-test on real fleets, beside the peers. It needs ../shared, which is not ours to redistribute."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from replays import FITTED_ON, SHARED, area, compared_cells, field_panels, forecast_error, judged, replay_of
from scipy import special, stats

from fleetrel.reliability._counts import past_rates
from fleetrel.tasks.analyses.fleet_wide.compare import factors_of
from fleetrel.tasks.backtest.scores import backtest
from fleetrel.tasks.run.gathering import load_inputs, read_records
from fleetrel.tasks.run.request import make_request

PEERS = {"airline": "mean + 2 s", "released": "a constant rate", "farrington": "R farringtonFlexible"}
DOUBLINGS = 20


def backtest_of(records):
    """As `fleetrel backtest` gives it."""
    with tempfile.TemporaryDirectory() as folder:
        records.to_csv(path := Path(folder, "records.csv"), index=False)
        request = make_request(files=[str(path)], notify=False, settings={"db": Path(folder, "db")})
        fleet = read_records(request, load_inputs(request))
    return backtest(fleet, request.settings)[0]


def rates(real, doubled, alpha=0.05):
    return {
        "area": area(real, doubled),
        "H1": np.mean(real <= alpha),
        "doubled found": np.mean(doubled <= alpha),
        "p < 0.001": np.mean(real < 0.001),
    }


def poisson_limit(means, random):
    """The area, had the counts been Poisson with these means, and the means been known."""
    real = random.poisson(means, (DOUBLINGS, len(means)))
    counts = real, real + random.poisson(real)
    return area(*(stats.poisson.sf(own - 1, means).ravel() for own in counts))


def by_mean_and_deviation(hours, failures, cells, counts):
    """The airline rule's normal p-values of these counts."""
    past = [past_rates(hours[:, :column], failures[:, :column], 12) for column in range(hours.shape[1])]
    mean, deviation = (
        np.transpose([vars(own)[name] for own in past])[cells] for name in ("mean", "deviation")
    )
    return special.ndtr((mean - counts / hours[cells]) / np.maximum(deviation, 1e-300))


def one_fleet(hours, failures):
    """Each real count with three earlier ones, and each with a Poisson copy of itself added."""
    records = pd.DataFrame({"hours": hours.stack(), "failures": failures.stack()}).dropna(how="all")
    forecasts = {own.rule: own for own in backtest_of(records.reset_index()).rules}
    hours, failures, random = hours.to_numpy(float), failures.to_numpy(float), np.random.default_rng(0)
    replay, cells = replay_of(hours, failures), compared_cells(hours, failures)
    law, real = replay.expect(*cells).law, failures[cells]
    counts = np.vstack([real, real + random.poisson(real, (DOUBLINGS, len(real)))])
    with_fleet = law.times(np.nan_to_num(factors_of([replay], replay.history).by_others[cells], nan=1))
    alone, against_fleet = (np.array([own.at_least(row) for row in counts]) for own in (law, with_fleet))
    classical = by_mean_and_deviation(hours, failures, cells, counts)
    return {
        "type-periods": len(real),
        "median count": np.median(real),
        **rates(alone[0], alone[1:]),
        "area against fleet": area(against_fleet[0], against_fleet[1:]),
        "area, mean + 2 s": area(classical[0], classical[1:]),
        "H1, mean + 2 s": np.mean(classical[0] <= special.ndtr(-2)),
        "Poisson limit": poisson_limit((replay.track.level[:, :-1] * hours)[cells], random),
        "forecast error": forecasts["fleetrel"].error,
        "plain mean's": forecasts["classical"].error,
        "95 % spares lasted": forecasts["fleetrel"].spares_covered,
    }


def beside_the_peers(panels):
    """On the type-periods for which the peers' p-values come with the field data."""
    parts = []
    for name, rows in pd.read_csv(SHARED / "reference/backtest.csv").groupby("set"):
        hours, failures = panels[name]
        cells = hours.index.get_indexer(rows["type"]), hours.columns.get_indexer(rows["period"])
        law = replay_of(hours.to_numpy(float), failures.to_numpy(float)).expect(*cells).law
        real, doubled = (law.at_least(rows[column].to_numpy(float)) for column in ("failures", "doubled"))
        parts.append(rows.assign(fleetrel=real, fleetrel_doubled=doubled, expected=law.expected))
    rows = pd.concat(parts)
    found = {
        name: rates(rows[rule], rows[f"{rule}_doubled"], special.ndtr(-2) if rule == "airline" else 0.05)
        | {f"area, {fleet}": area(own[rule], own[f"{rule}_doubled"]) for fleet, own in rows.groupby("set")}
        for rule, name in ({"fleetrel": "fleetrel"} | PEERS).items()
    }
    found["fleetrel"]["error"] = forecast_error(rows["failures"], rows["expected"])
    return len(rows), pd.DataFrame(found)


def plain_rises(hours, failures):
    """For each type with a plain rise: the period in which it first is, and whether it had alerted by then.

    Two half-years have twice the rate of two earlier ones within the last 13, each pair has 30 failures, and
    the lower of the later rates is 1.4 times the higher of the earlier.
    """
    alerts = judged(replay_of(hours.to_numpy(float), failures.to_numpy(float)))[0].any(axis=0)
    for name, has_alert in zip(hours.index, alerts, strict=True):
        own = pd.DataFrame({"hours": hours.loc[name], "failures": failures.loc[name], "alert": has_alert})
        own = own[(own["hours"] > 0) & own["failures"].notna()]
        counts = own["failures"].rolling(2).sum().to_numpy()
        pooled = np.where(counts >= 30, counts / own["hours"].rolling(2).sum(), np.nan)
        pairs = (own["failures"] / own["hours"]).rolling(2)
        low, high = pairs.min().to_numpy(), pairs.max().to_numpy()
        for now in range(3, len(own)):
            earlier = np.arange(max(now - 11, 1), now - 1)
            before = earlier[(pooled[now] >= 2 * pooled[earlier]) & (low[now] >= 1.4 * high[earlier])]
            if before.size:
                yield name, own.index[now], own["alert"].iloc[before[0] + 1 : now + 1].any()
                break


def other_fleets():
    titan = pd.read_csv(SHARED / "field/titan_halfyears.csv")
    titan = titan.assign(type=titan["batch"] + " " + titan["cage"].astype(str))
    sums = titan.rename(columns={"half_year": "period"}).groupby(["type", "period"])
    yield "titan", [sums[name].sum().unstack().sort_index(axis=1) for name in ("operating_hours", "failures")]
    log = pd.read_csv(SHARED / "field/pnnl_log.csv", encoding="cp1252")
    halves = pd.to_datetime(log["Date"], format="mixed").map(lambda day: f"{day.year}-H{1 + (day.month > 6)}")
    counts = pd.crosstab(log["What Failed"].str.strip().str.upper().rename("type"), halves.rename("period"))
    # The log covers only part of its first and last half-years.
    whole = counts.iloc[:, 1:-1]
    yield "pnnl", [0 * whole + 1, whole]


if __name__ == "__main__":
    if not SHARED.is_dir():
        print("Skipped: the field data (../shared) is not beside this checkout.")
        sys.exit()
    panels = field_panels() | dict(other_fleets())
    fleets = pd.DataFrame({name: one_fleet(*tables) for name, tables in panels.items()})
    fleets["mean, not fitted"] = fleets.drop(columns=list(FITTED_ON)).mean(axis=1)
    print(f"The prior was fitted on {' and '.join(FITTED_ON)}.\n{fleets.round(3).to_string()}\n")
    compared, peers = beside_the_peers(panels)
    print(f"{compared} type-periods, beside the peers\n{peers.round(3).to_string(na_rep='')}\n")
    for fleet in ("backblaze", "subway"):
        for name, period, has_alerted in plain_rises(*panels[fleet]):
            print(f"Plain rise of {name} in {period}: {'alerted' if has_alerted else 'NO ALERT'} by then")
