"""The default settings on real records."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fleetrel
from fleetrel.reliability import track_rate
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.fleet_wide.compare import factors_of
from fleetrel.tasks.common.calendar import HALF_YEARS
from fleetrel.tasks.settings.model import Criteria
from support.counts import judged
from support.sequential import panel_of

SUBWAY = {"Car Class": "type", "Month": "month", "Total Miles": "hours", "Number of Failures": "failures"}


def test_the_back_test_of_three_fleets(field):
    """Mean + 2 s has an area of 0.754, alerts on 11.4 %, finds 46.9 %, and gives p < 0.001 on 7.2 %."""
    records, rows = pd.read_csv(field / "panels.csv"), pd.read_csv(field.parent / "reference/backtest.csv")
    table = records.pivot(index=["set", "type"], columns="period")
    hours, failures = table["hours"], table["failures"]
    panel = panel_of(failures.to_numpy(), hours.to_numpy(), first=HALF_YEARS.parse(hours.columns[0]))
    cells = (
        hours.index.get_indexer(pd.MultiIndex.from_frame(rows[["set", "type"]])),
        hours.columns.get_indexer(rows["period"]),
    )
    law = Replay(panel, Criteria()).expect(*cells).law
    real, doubled = (law.at_least(rows[name].to_numpy(float)) for name in ("failures", "doubled"))
    assert stats.mannwhitneyu(real, doubled).statistic / len(rows) ** 2 >= 0.8
    assert np.mean(real <= 0.05) <= 0.1
    assert np.mean(doubled <= 0.05) >= 0.5
    assert np.mean(real < 0.001) <= 0.02
    assert np.abs(np.log((rows["failures"] + 0.5) / (law.expected + 0.5))).mean() <= 0.55


def records_of(field, name):
    """Hours and failures, with a row a type and a column a half-year."""
    records = pd.concat(pd.read_csv(field / file) for file in ("panels.csv", "more_panels.csv"))
    table = records[records["set"] == name].pivot(index="type", columns="period")
    return table["hours"], table["failures"]


def test_r46_has_a_lasting_rise_by_the_end_of_2022(field):
    hours, failures = (table.loc["R46"] for table in records_of(field, "subway"))
    alerts, standings, _ = judged(failures, hours.to_numpy())
    [found] = hours.index[alerts[2, 0]]
    assert found <= "2022-H2"
    assert standings[0, -1] == "continuing"


def test_a_routes_return_from_the_lull_of_2021_is_no_lasting_rise(field):
    hours, failures = (table.loc["PARIS MONTPARNASSE > ANGOULEME"] for table in records_of(field, "sncf"))
    alerts, _, is_significant = judged(failures, hours.to_numpy())
    assert not is_significant.any()
    assert not alerts[:, 0, hours.index >= "2022-H2"].any()


def test_routes_that_move_together_are_told_apart_better_against_the_fleet(field):
    hours, failures = (table.to_numpy(float) for table in records_of(field, "sncf"))
    replay, usable = Replay(panel_of(failures, hours), Criteria()), (hours > 0) & np.isfinite(failures)
    cells = np.nonzero(usable & (usable.cumsum(axis=1) > 3))
    law = replay.expect(*cells).law.times(factors_of([replay], 12).by_others[cells])
    real = failures[cells]
    doubled = real + np.random.default_rng(0).poisson(real)
    assert stats.mannwhitneyu(law.at_least(real), law.at_least(doubled)).statistic / len(real) ** 2 >= 0.9


@pytest.mark.parametrize("name", ["backblaze", "kitchener", "phmsa"])
def test_on_sparse_fleets_the_forecast_is_within_3_per_cent_of_a_plain_means(cli, field, name):
    hours, failures = records_of(field, name)
    pd.DataFrame({"hours": hours.stack(), "failures": failures.stack()}).dropna().to_csv("r.csv")
    errors = {own["rule"]: own["error"] for own in cli("backtest", "r.csv", "--json").json["rules"]}
    assert errors["fleetrel"] <= 1.03 * errors["classical"]


def test_titans_old_batch_alerts_in_2015_h2_and_not_before(field):
    table = pd.read_csv(field / "titan_halfyears.csv").query("batch == 'old'").groupby("half_year").sum()
    found = track_rate(table["operating_hours"], table["failures"], labels=table.index).to_frame()
    assert found.query("p_value <= 0.05").index[0] == "2015-H2"


@pytest.mark.parametrize(
    ("name", "period"),
    [("subway", "2022-11"), ("subway", "2022-Q4"), ("lanl", "2004-05"), ("lanl", "2004-Q2")],
)
def test_months_and_quarters_have_the_sums_of_pandas(field, name, period):
    months = pd.read_csv(field / f"{name}_months.csv", thousands=",").rename(columns=SUBWAY)[
        list(SUBWAY.values())
    ]
    months = months[~months["type"].isin(["ADIVISION", "BDIVISION", "FLEET"])].dropna()
    wanted = pd.Period(period.replace("-Q", "Q"))
    within = pd.PeriodIndex(months["month"], freq="M").asfreq(wanted.freq) == wanted
    sums = months[within].groupby("type")[["hours", "failures"]].sum()
    found = fleetrel.review(months, period=period).to_frame().reset_index().set_index("type").loc[sums.index]
    assert found[["hours", "failures"]].to_numpy(float).tolist() == sums.to_numpy(float).tolist()
    assert (found["verdict"] != "untested").mean() > 0.9
