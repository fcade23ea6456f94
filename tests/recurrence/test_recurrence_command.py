from pathlib import Path

import pytest

from support.reviews import text_of

ROWS = "A,5,1\nA,9,1\nA,12,0\nB,7,1\nB,8,0\nC,12,0\n"


def written(text):
    Path("units.csv").write_text(text, encoding="utf-8")
    return "units.csv"


def test_valve_seats_give_the_published_curve(cli, field):
    # R survival's tests/r_sas.Rout.save.
    found = cli("recurrence", field / "valve_seats.csv", "--json").json
    assert (found["mcf"]["value"][-1], found["mcf"]["se"][-1]) == pytest.approx((1.5426875, 0.31165607))
    assert found["power_law"]["lambda"] > 0
    assert found["trend"]["laplace"] == pytest.approx(found["trend"]["lewis_robinson"] * found["trend"]["cv"])


def test_terminal_and_document_give_the_answer(cli):
    ages = (410, 620, 730, 800, 860, 900, 930, 960, 980, 990)
    rows = "".join(f"<b>,{age},1\n" for age in ages) + "<b>,1000,0\n"
    outcome = cli("recurrence", written("unit,age (km),event\n" + rows), "--out", "out")
    for text in (" ".join(outcome.out.split()), text_of("out/recurrence.pdf")):
        assert (
            "Failures grow more frequent with age. The later half of each unit's recorded use holds 9" in text
        )
        assert "by 1,000 km" in text
    assert Path("out/recurrence.json").exists()


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("unit,age,event\n" + ROWS, ()),
        ("Tail;Hours;Status\n" + ROWS.replace(",1\n", ",F\n").replace(",0\n", ",S\n").replace(",", ";"), ()),
        (
            "engine,t,repair\n" + ROWS,
            ("--column", "unit=engine", "--column", "age=t", "--column", "event=repair"),
        ),
        ("serial,age,censored\nA,5,0\na,9,0\nA,12,1\nB,7,0\nB,8,1\nC,12,1\n", ()),
        ("unit,entry,age,event\nA,0,5,1\nA,5,9,1\nA,9,12,0\nB,0,7,1\nB,7,8,0\nC,0,12,0\n", ()),
    ],
)
def test_every_form_gives_the_curve_worked_by_hand(cli, text, flags):
    found = cli("recurrence", written(text), "--json", *flags).json
    assert found["mcf"]["value"] == pytest.approx([1 / 3, 2 / 3, 7 / 6])


def test_types_are_taken_apart_and_share_the_ends_of_watch(cli):
    file = written("unit,age,event,type\nA,5,1,pump\nA,9,1,valve\nB,7,1,Pump\nA,12,0,\nB,12,0,\n")
    assert [
        (own["type"], own["mcf"]["value"]) for own in cli("recurrence", file, "--json").json["types"]
    ] == [
        ("pump", [0.5, 1]),
        ("valve", [0.5]),
    ]
    assert len(cli("recurrence", file, "--json", "--type", "valve").json["types"]) == 1


def test_a_missing_end_of_watch_and_an_unused_column_are_named(cli):
    outcome = cli("recurrence", written("unit,age,cost\nA,5,10.5\nA,9,20.5\nB,7,11.5\n"), "--json")
    assert "No row ends the watch of 2 of the 2 units" in outcome.json["notes"][0]
    assert "not used: 'cost'" in outcome.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("unit,age,event\nA,5,1\nA,4,0\n", "units.csv: Unit 'A' has a failure at 5, after its watch ended"),
        ("unit,age,event\nA,-5,1\nA,9,0\n", "row 2"),
        ("unit,age,event\nA,5,1\nA,,1\nA,9,0\n", "row 3"),
        ("unit,age,event\nA,5,1\nA,7,\nA,9,0\n", "row 3"),
        ("unit,age,event\nA,5,1\n,7,1\nA,9,0\n", "row 3"),
        ("unit,age,event\nA,5,2\nA,7,1\nA,9,0\n", "row 2"),
        ("rig,age\nA,5\nB,7\n", "--column unit=HEADER"),
        ("unit,event\nA,1\n", "age"),
        ("unit,age,event\n", "no rows"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(cli, text, words):
    outcome = cli("recurrence", written(text))
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err
