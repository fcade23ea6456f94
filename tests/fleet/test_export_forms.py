"""Random fleets, exported in each form, give back the stays that they were made of."""

import pandas as pd
import pytest

from support.reading import figures, fleet, load
from support.stays import AS_OF, DAYS, LAST, export, random_fleet, snapshots

# Whether the form can tell of a position that stays empty for some days.
FORMS = {
    "off and on, with dates": True,
    "off and on, with ages": True,
    "off and on, without positions": False,
    "removals alone": False,
    "removals without serials": False,
    "transactions": True,
    "history": True,
    "history of removals": True,
}
HALVES = {"2024-H1": (0, 182), "2024-H2": (182, 366), "2025-H1": (366, 547), "2025-H2": (547, LAST)}


def load_as(truth, form):
    flags = {"list": {"as_of": AS_OF, "kind": "fitted"}, "history": {"as_of": AS_OF, "covers": "2024..2025"}}
    for name, table in export(truth, form).items():
        table.to_csv(f"{name}.csv", index=False)
        load(f"{name}.csv", **flags.get(name, {}))


def true_counts(truth, use):
    counts = {}
    for stay in truth.stays.itertuples():
        for label, (opens, closes) in HALVES.items():
            hours, failures = counts.get((stay.type, label), (0, 0))
            failed = stay.failed and opens <= stay.until < closes
            counts[stay.type, label] = hours + use(stay, opens, closes), failures + failed
    return {key: own for key, own in counts.items() if own[0]}


def assert_same(truth, found, form, end):
    stays = truth.stays[truth.stays["since"] < end]
    wanted = stays.assign(
        until=stays["until"].clip(upper=end),
        failed=stays["failed"] & (stays["until"] < end),
        age=stays["entry"] + [truth.used(stay, until=end) for stay in stays.itertuples()],
    )
    got = pd.concat(own.items.assign(type=name) for name, own in found.stays.items())
    got[["since", "until"]] -= (DAYS[0] - pd.Timestamp(0)).days
    got["position"] = got["position"].astype(float)
    assert got["is_life"].all()
    columns = ["type", "unit", "since", "until", "failed", "age"]
    # A history does not say how much of an age came before its first day.
    columns += ["entry"] * (form != "history") + ["serial"] * ("serials" not in form)
    columns += ["position"] * ("positions" not in form and "history" not in form)
    wanted, got = (own[columns].round(4).sort_values(columns, ignore_index=True) for own in (wanted, got))
    pd.testing.assert_frame_equal(got, wanted, check_dtype=False)
    in_service = stays[stays["until"] >= end]["type"].value_counts()
    assert found.catalogue["fitted"][in_service.index].tolist() == in_service.tolist()


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_stays(form):
    truth = random_fleet(list(FORMS).index(form), vacancies=FORMS[form])
    load_as(truth, form)
    found = fleet("2025-H2")
    assert_same(truth, found, form, LAST)
    assert {key: own for key, own in figures(found).items() if own[0]} == true_counts(truth, truth.used)
    assert [note.message for note in found.notes if note.kind == "reconciled"] == []
    assert found.catalogue.index[found.catalogue["is_retired"]].tolist() == ["Valve"]


@pytest.mark.parametrize("form", ["off and on, with ages", "removals alone", "transactions"])
def test_an_earlier_review_sees_the_stays_as_they_stood(form):
    truth = random_fleet(3, vacancies=FORMS[form])
    load_as(truth, form)
    assert_same(truth, fleet("2024-H2"), form, 366)


def test_the_pieces_of_the_lives_add_up_to_the_counts():
    truth = random_fleet(4, vacancies=True)
    load_as(truth, "transactions")
    found = fleet()
    for name, stays in found.stays.items():
        pieces, counts = stays.by_period(), found.counts[found.counts["type"] == name].query("hours > 0")
        sums = pieces.assign(hours=pieces["age_to"] - pieces["age_from"]).groupby("period").sum()
        assert sums["hours"].tolist() == pytest.approx(counts["hours"].tolist())
        assert sums["failed"].tolist() == counts["failures"].tolist()
        assert stays.use_by_unit()["use"].sum() == pytest.approx(counts["hours"].sum())


def test_snapshots_give_the_same_time_in_service():
    truth = random_fleet(5, vacancies=True)
    snapshots(truth).to_csv("days.csv", index=False)
    load("days.csv")
    found = fleet()
    wanted = true_counts(
        truth, lambda stay, *half: 24 * max(min(stay.until, half[1]) - max(stay.since, half[0]), 0)
    )
    assert {key: own[0] for key, own in figures(found).items() if own[0]} == {
        k: v[0] for k, v in wanted.items()
    }
    assert found.counts["failures"].sum() == truth.stays["failed"].sum()
    in_service = truth.stays[truth.stays["until"] == LAST]["type"].value_counts()
    assert found.catalogue["fitted"].to_dict() == in_service.to_dict() | {"Valve": 0}
