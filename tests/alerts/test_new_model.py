"""Alerts that the released count model raised. tests/fixtures/README.md says how their store was made."""

import gzip
from pathlib import Path

import duckdb
import pytest

from fleetrel.tasks.alerts.channels import open_channels
from fleetrel.tasks.settings.sources import load_settings
from support.alerting_store import uneven_fleet
from support.reviews import LATEST, results_in, write_records

RELEASED = Path(__file__).parents[1] / "fixtures/store-v2-alerts.duckdb.gz"


@pytest.fixture
def released(webhook):
    """Their ids by type and period. The webhook is the channel that was told of them."""
    Path("fleetrel.duckdb").write_bytes(gzip.decompress(RELEASED.read_bytes()))
    with duckdb.connect("fleetrel.duckdb") as store:
        [(salt,)] = store.execute("FROM channel_salt").fetchall()
        store.execute("UPDATE outbox SET channel = ?", [open_channels(load_settings().alerts)[0].key(salt)])
        rows = store.execute("SELECT type, period, id FROM alerts WHERE state = 'open'").fetchall()
    assert len(rows) == 47
    return {(name, period): alert for name, period, alert in rows}


def standing(cli):
    return {alert["id"] for alert in cli("alerts", "--json").json}


def unconfirmed(released):
    """The types with an alert for 2025-H2 that the latest review of that period does not find."""
    found = {alert["type"] for alert in results_in()["alerts"]}
    return sorted(name for name, period in released if period == LATEST and name not in found)


def test_all_stay_and_none_is_sent_again_though_the_model_disagrees(released, review, cli, webhook):
    review()
    assert unconfirmed(released)
    assert standing(cli) >= {*released.values()}
    assert [alert for alert in released.values() for text in webhook.texts if alert in text] == []


def test_nor_does_a_new_export_with_small_corrections_withdraw_any(released, review, cli):
    fleet = uneven_fleet()
    review(write_records("export.csv", fleet, ending=LATEST + 1))
    assert standing(cli) >= {*released.values()}
    review("--period", "2025-H2")
    doubted = unconfirmed(released)
    review(write_records("late.csv", {name: [fleet[name][0] + 1] for name in doubted}, ending=LATEST - 15))
    assert doubted
    assert standing(cli) >= {released[name, LATEST] for name in doubted}


@pytest.mark.parametrize("is_reviewed_first", [False, True])
def test_a_real_correction_still_withdraws_one_that_the_model_disagrees_with(
    released, review, cli, webhook, is_reviewed_first
):
    review("--alpha", "0.05001")
    name = unconfirmed(released)[0]
    if is_reviewed_first:
        review()
    review(write_records("corrected.csv", {name: [1]}))
    assert {*released.values()} - standing(cli) == {released[name, LATEST]}
    assert released[name, LATEST] in webhook.texts[-1]
