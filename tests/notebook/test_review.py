"""`fleetrel.review` against the command, which is the reference for every figure."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import fleetrel
from support.reviews import CALM, pump_and_valve, results_in, text_of, write_records

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def records():
    frame = pd.read_csv(path := pump_and_valve())
    path.unlink()
    return frame


def new_axes():
    return Figure().add_subplot()


def test_frames_give_the_results_of_the_command(review):
    files = sorted((EXAMPLES / "fleet").glob("*.csv"))
    review(*files, "--factors", "none")
    frames = {path.stem: pd.read_csv(path, dtype={"serial": str}) for path in files}
    found = fleetrel.review(frames, factors={"types": "none"})
    expected = results_in(f"reports/{found.period}")
    assert found.to_dict()["types"] == expected["types"]
    assert found.to_dict()["alerts"] == expected["alerts"] != []
    table = pd.read_csv(f"reports/{found.period}/results.csv")
    assert list(found.to_frame()) == list(table)
    np.testing.assert_allclose(found.to_frame()["expected"], table["expected"], rtol=1e-10)


def test_nothing_is_stored_or_sent(records, webhook):
    Path("fleetrel.toml").write_text('db = "own.duckdb"\nalpha = 0.01\n')
    found = fleetrel.review(records)
    assert [own.type for own in found.alerted] == ["pump"]
    assert found.to_dict()["settings"]["alpha"] == 0.01
    assert [path.name for path in Path().iterdir()] == ["fleetrel.toml"]
    assert not webhook.messages


def test_no_prefect_and_no_plotting_library_is_loaded():
    program = """
import sys, fleetrel
assert not {"pandas", "duckdb"} & sys.modules.keys()
assert fleetrel.review(sys.argv[1]).to_frame().shape[0] == 2
assert not {"prefect", "matplotlib", "weasyprint"} & sys.modules.keys()
"""
    done = subprocess.run([sys.executable, "-c", program, pump_and_valve()], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_store_is_reviewed_without_raising_its_alerts(cli):
    assert cli("ingest", pump_and_valve()).code == 0
    assert fleetrel.review(db="fleetrel.duckdb")["pump"].verdict == "H1"
    assert "pump" not in cli("alerts").out


def test_a_type_by_name(records):
    found = fleetrel.review(records)
    pump = found["PUMP"]
    assert (list(found), pump.failures, pump.verdict) == (["pump", "valve"], 30, "H1")
    assert pump.to_frame()["failures"].tolist() == [*CALM, 30]
    assert "expected" in dir(pump)
    with pytest.raises(KeyError, match="Did you mean 'valve'"):
        found["valv"]


def test_a_large_review_prints_as_a_few_lines():
    found = fleetrel.review(write_records("many.csv", {f"type {number}": CALM for number in range(200)}))
    assert repr(found).startswith(found.headline)
    assert len(repr(found).splitlines()) < 15
    assert "type 0" in repr(found["type 0"])
    assert found.plot(new_axes()).lines


def test_settings_are_keywords(records):
    table = records.rename(columns={"hours": "Spent", "type": "Thing"}).assign(Site=["A"] * 9 + ["B"] * 9)
    found = fleetrel.review(
        table, columns={"hours": "Spent", "type": "Thing"}, where="Site=A", period="2025-H1", alpha=0.01
    )
    assert (list(found), found.period, found["pump"].failures) == (["pump"], "2025-H1", CALM[-1])
    with pytest.raises(fleetrel.InputError, match="alhpa"):
        fleetrel.review(records, alhpa=0.01)


@pytest.mark.parametrize(
    "reshape",
    [
        lambda frame: frame.set_index(["type", "period"]),
        lambda frame: frame.astype({"type": "category", "failures": "Int64", "hours": float}),
        lambda frame: frame.astype(object),
        lambda frame: frame.sample(frac=1, random_state=0),
        lambda frame: frame.convert_dtypes(),
    ],
)
def test_the_form_of_a_frame_does_not_matter(records, reshape):
    pd.testing.assert_frame_equal(
        fleetrel.review(reshape(records)).to_frame(), fleetrel.review(records).to_frame()
    )


def test_a_time_keeps_the_date_on_its_own_clock():
    times = pd.to_datetime(["2025-03-01 12:00", "2025-06-30 23:30", "2025-12-20 08:00"])
    log = pd.DataFrame({"type": "pump", "date": times.tz_localize("America/Los_Angeles")})
    usage = pd.DataFrame({"unit": "A", "period": ["2025-H1", "2025-H2"], "hours": 100})
    types = pd.DataFrame({"type": ["pump"], "quantity": 1})
    assert fleetrel.review(log, usage, types)["pump"].to_frame()["failures"].tolist() == [2, 1]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ((), "Give files"),
        ((pd.DataFrame(),), "is empty"),
        ((np.ones(3),), "ndarray"),
        ((pd.DataFrame([[1, 2]], columns=["Hours", "hours"]),), "two columns"),
        (("absent.csv",), "absent.csv"),
    ],
)
def test_bad_data_are_refused_by_cause(data, cause):
    with pytest.raises(fleetrel.InputError, match=cause):
        fleetrel.review(*data)


def test_a_bad_cell_is_named_with_its_table(records):
    records.loc[3, "failures"] = -1
    with pytest.raises(fleetrel.InputError, match="depot"):
        fleetrel.review({"depot": records})


def test_the_report_and_the_results_are_written_on_request(records):
    found = fleetrel.review(records, title="Trams")
    assert "Trams" in text_of(found.write_report("board/trams.pdf"))
    found.write_results("board")
    assert json.loads(Path("board/results.json").read_text()) == found.to_dict()


def test_names_stay_text_in_a_plot(records):
    axes = fleetrel.review(records.replace("pump", r"$\pump$")).plot(new_axes())
    axes.figure.savefig("plot.png")
    assert r"\$\pump\$" in [text.get_text() for text in axes.get_yticklabels()]
