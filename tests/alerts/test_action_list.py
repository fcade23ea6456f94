"""`fleetrel actions`: actions with or without an alert, several to a type, each with its own history."""

import gzip
from datetime import date, timedelta
from pathlib import Path

import duckdb
import pytest
from matplotlib.figure import Figure

import fleetrel
from support.reviews import CALM, pages_of, pump_and_valve, results_in, write_records

STEADY = [20, 18, 23, 21, 19, 20, 22, 17]


@pytest.fixture
def actions(cli):
    return lambda *words: cli("actions", *words, "--json").json


def monthly(counts, ending=(2020, 12)):
    last = 12 * ending[0] + ending[1] - 1
    months = range(last - len(counts) + 1, last + 1)
    rows = [f"pump,{at // 12}-{at % 12 + 1:02},100,{count}" for at, count in zip(months, counts, strict=True)]
    Path(name := f"months-{last}.csv").write_text("\n".join(["type,period,hours,failures", *rows]))
    return name


def test_a_type_has_several_each_with_its_own_owner_dates_and_history(cli, actions):
    cli("ingest", pump_and_valve())
    later = str(date.today() + timedelta(days=30))
    first = actions("add", "VALVE", "Bulletin 29-17", "--owner", "Hydraulics", "--due", later)
    second = actions(
        "add", "--type", "valve", "--note", "New seals", "--owner", "Stores", "--due", "2026-02-01"
    )
    assert [(one["id"], one["type"], one["alert"]) for one in (first, second)] == [
        (1, "valve", None),
        (2, "valve", None),
    ]
    assert [(one["description"], one["verdict"]) for one in actions()] == [
        ("New seals", "overdue"),
        ("Bulletin 29-17", "planned"),
    ]
    actions("edit", "2", "--owner", "Purchasing", "--due", "", "--note", "Handed over")
    done = actions("done", "2")
    assert (done["owner"], done["due"], done["effective"]) == ("Purchasing", None, str(date.today()))
    assert [(one["event"], one["changes"], one["note"]) for one in done["history"][1:]] == [
        ("changed", {"owner": "Purchasing", "due": None}, "Handed over"),
        ("done", {"effective": str(date.today())}, None),
    ]
    assert actions("show", "1") == first
    assert "Handed over" in cli("actions", "show", "2").out
    assert actions("cancel", "valve")["id"] == 1
    assert [[one["id"] for one in actions(*words)] for words in ([], ["--all"], ["list", "pump"])] == [
        [2],
        [2, 1],
        [],
    ]


def test_alerts_action_changes_an_alerts_latest_action_and_loses_nothing(cli, review, actions):
    review(pump_and_valve())
    cli("alerts", "action", "pump", "--owner", "Stores", "--note", "New seals")
    [alert] = cli("alerts", "--json").json
    assert actions("add", alert["id"], "New supplier")["alert"] == alert["id"]
    cli("alerts", "action", "pump", "--note", "Another supplier")
    first, second = actions()
    assert (first["description"], first["owner"], second["owner"]) == ("New seals", "Stores", None)
    assert [one["changes"]["description"] for one in second["history"]] == [
        "New supplier",
        "Another supplier",
    ]
    [alert] = cli("alerts", "--json").json
    assert (alert["actions"], alert["action"]["description"]) == ([1, 2], "Another supplier")


def test_the_actions_of_a_store_of_format_2_are_kept(cli, actions):
    fixture = Path(__file__).parents[1] / "fixtures/store-v2.duckdb.gz"
    Path("fleetrel.duckdb").write_bytes(gzip.decompress(fixture.read_bytes()))

    def as_in_format_2():
        with duckdb.connect("fleetrel.duckdb", read_only=True) as store:
            return store.execute("FROM alert_actions").fetchall()

    before = as_in_format_2()
    [action] = actions()
    fields = {"description": "New seals", "owner": "Hydraulics", "due": "2026-03-01"}
    assert (action["type"], action["period"], action["history"][0]["changes"]) == ("Valve", "2025-H2", fields)
    assert (action.items() >= fields.items(), as_in_format_2()) == (True, before)
    assert actions("add", "F-1", "Balance the blades").items() >= {"id": 2, "type": "Fan"}.items()


def test_an_overdue_action_reaches_page_1_without_any_alert(cli, review):
    cli("ingest", write_records("records.csv", {"pump": CALM}))
    cli("actions", "add", "pump", "Fit <b>kit</b> 7", "--owner", "Hydraulics", "--due", "2026-01-20")
    cli("actions", "add", "pump", "Not yet due", "--due", date.today() + timedelta(days=1))
    review(report=True)
    assert [action["verdict"] for action in results_in()["actions"]] == ["overdue", "planned"]
    assert "overdue since 20 January 2026: Fit <b>kit</b> 7. Its owner is Hydraulics" in pages_of()[0]
    assert "Not yet due" in " ".join(pages_of())


@pytest.mark.parametrize(
    ("later", "verdict"),
    [
        ([8, 9, 7], "worked"),
        ([21, 19, 20], "no_change"),
        ([41, 39, 44], "worse"),
        ([14], "too_early"),
        # The rise was never reviewed, and a return from it earns no credit.
        ([90, 20, 19, 21], "back"),
    ],
)
def test_without_an_alert_it_is_judged_against_the_years_before(cli, actions, later, verdict):
    cli("ingest", write_records("records.csv", {"pump": [*STEADY, *later]}))
    action = actions(
        "add", "pump", "Bulletin", "--effective", "2025-07-01" if len(later) == 1 else "2024-07-01"
    )
    assert (action["verdict"], action["before_alert"] is not None) == (verdict, verdict == "back")
    assert (action["suffices"] is None) == action["is_settled"] == (verdict != "too_early")


@pytest.mark.parametrize(
    ("later", "verdicts"),
    [([80, 79, 82, 20, 21], ["still_high", "worked"]), ([80, 19, 21, 20, 21], ["back", "too_early"])],
)
def test_of_two_actions_the_one_that_cured_it_gets_the_credit(review, actions, later, verdicts):
    review(write_records("records.csv", {"pump": [*STEADY, *later]}), "--period", "2023-H2")
    actions("add", "pump", "Flush", "--alert", "pump", "--effective", "2024-01-01")
    actions("add", "pump", "New seals", "--alert", "pump", "--effective", "2025-01-01")
    second, first = actions()
    assert [first["verdict"], second["verdict"]] == verdicts
    assert (first["followed_by"], first["after_action"]["last_day"], first["shared_with"]) == (
        2,
        "2024-12-31",
        [],
    )


def test_a_rise_that_began_in_the_months_before_it_is_not_laid_at_its_door(cli, actions):
    cli("ingest", monthly([*[3] * 42, *[15] * 6]))
    action = actions("add", "pump", "Flush", "--effective", "2020-10-01")
    assert (action["verdict"], action["before_action"]["failures"]) == ("still_high", 45)


def test_actions_too_close_to_tell_apart_share_their_verdict(cli, actions):
    cli("ingest", write_records("records.csv", {"pump": [*STEADY, 8, 9, 7]}))
    actions("add", "pump", "Flush", "--effective", "2024-06-01")
    actions("add", "pump", "New seals", "--effective", "2024-06-20")
    assert [(one["verdict"], one["shared_with"]) for one in actions()] == [("worked", [1]), ("worked", [2])]


def test_a_clear_fall_is_told_before_the_return_is_certain_and_the_date_given_holds(cli, review, actions):
    """Three years at 2 a month, a year at 8, and 26 failures in the ten months after a complete fix."""
    before = [1, 3, 2, 0, 2, 1, 4, 2, 3, 2, 4, 3] * 3 + [8] * 14
    after = [3, 2, 3, 2, 3, 3, 2, 3, 2, 3]
    Path("fleetrel.toml").write_text("ratio = 1.7")
    review(monthly([*before, *after]), "--period", "2019-H1")
    action = actions("add", "pump", "New seals", "--alert", "pump", "--effective", "2020-03-01")
    assert (action["verdict"], action["is_settled"], action["after_action"]["failures"]) == (
        "fell",
        False,
        26,
    )
    assert (action["expected_as_before_action"], action["expected_as_before_alert"]) == pytest.approx(
        (80, 22.5)
    )
    assert "26 failures after the action. The raised rate would have given 80" in " ".join(
        cli("actions").out.split()
    )
    last = date.fromisoformat(action["suffices"]["last_day"])
    months = 12 * (last.year - 2021) + last.month
    assert action["suffices"]["failures"] == pytest.approx(2.6 * months, rel=0.02)
    late = months + 2
    cli("ingest", monthly((after * 12)[: late + 1], (2021 + late // 12, late % 12 + 1)))
    assert [(one["verdict"], one["is_settled"]) for one in actions()] == [("worked", True)]


def test_the_function_gives_a_frame_and_a_plot(cli, actions):
    cli("ingest", write_records("records.csv", {"pump": [*STEADY, 8, 9, 7], "valve": CALM}))
    assert fleetrel.actions().to_frame().empty
    actions("add", "valve", "Inspect", "--due", "2026-01-01")
    with pytest.raises(fleetrel.InputError, match="in effect"):
        fleetrel.actions().plot()
    actions("add", "pump", "Bulletin", "--effective", "2024-07-01")
    found = fleetrel.actions(db="fleetrel.duckdb")
    frame = found.to_frame().set_index("id")
    assert (found.to_list(), found[2].verdict, "Bulletin" in repr(found)) == (actions(), "worked", True)
    assert (frame.loc[2, "after_action_failures"], frame.loc[1, "due"].year) == (24, 2026)
    axes = found.plot(ax=Figure().subplots())
    assert [bar.get_height() for bar in axes.patches][-3:] == [8, 9, 7]
    assert list(fleetrel.actions("VALVE")) == [1]


def test_a_mistake_is_named_and_changes_nothing(cli, review, actions):
    review(pump_and_valve())
    before = [actions("add", "valve", description) for description in ("Flush", "Inspect")]
    for words, cause in {
        "add pmup Seals": "Did you mean 'pump'",
        "add pump": "Name the type and the action",
        "add pump New seals": "in quotes",
        "add valve Seals --alert pump": "is about pump",
        "add pump Seals --alert pump --effective 2025-01-01": "before the rise",
        "add pump Seals --due 03/04/2026": "2026-03-31",
        "done 7": "no action '7'",
        "done valve": "by its id: 1, 2",
        "done 1 --effective 2999-01-01": "still to come",
        "done 1 --owner Stores": "goes with add or edit",
        "edit 1": "what to change",
        "list --note x": "not with list",
    }.items():
        outcome = cli("actions", *words.split())
        assert (outcome.code, cause in outcome.err) == (2, True), outcome.err
    assert (actions(), cli("alerts", "--json").json[0]["state"]) == (before, "open")
