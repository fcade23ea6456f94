from pathlib import Path

import pandas as pd
import pytest

from support.factors import as_table, simulate
from support.reviews import text_of

QUICK = ("--permutations", 99)


@pytest.fixture
def lives():
    table = as_table(simulate(1, "threshold", covariates=1))
    table["batch"] = table.pop("x0").gt(0.6).map({True: "B", False: "A"})
    table.to_csv("lives.csv", index=False)
    return table


def test_one_prediction_for_each_row_in_order(cli, lives):
    Path("new.csv").write_text("serial,age,batch\n1,100,B\n2,,A\n3,100,Z\n4,100,A\n")
    outcome = cli("factors", "lives.csv", "--predict", "new.csv", "--json", *QUICK)
    bad, ageless, unseen, good = outcome.json["predictions"]
    assert bad["risk"] > unseen["risk"] > good["risk"] == ageless["risk"]
    assert bad["chance_of_failing"] > good["chance_of_failing"]
    assert (ageless["chance_of_failing"], unseen["unknown"]) == (None, ["batch"])
    assert len(bad["ages"]) == len(bad["survival"])
    assert "not seen before" in outcome.err


def test_each_row_is_predicted_by_its_own_type(cli, lives):
    mirrored = lives.assign(type="Q", batch=lives["batch"].map({"A": "B", "B": "A"}))
    pd.concat([lives.assign(type="P"), mirrored]).to_csv("lives.csv", index=False)
    Path("new.csv").write_text("type,batch\nQ,A\np,A\nQ,B\n")
    result = cli("factors", "lives.csv", "--predict", "new.csv", "--json", *QUICK).json
    assert [(each["type"], each["cuts"]) for each in result["findings"]] == [("P", [["B"]]), ("Q", [["A"]])]
    first, second, third = (each["risk"] for each in result["predictions"])
    assert first > second == pytest.approx(third)

    for text, word in (("type,batch\nR,A\n", "'R'"), ("serial,batch\n1,A\n", "needs a type column")):
        Path("new.csv").write_text(text)
        outcome = cli("factors", "lives.csv", "--predict", "new.csv")
        assert (outcome.code, word in outcome.err) == (2, True)


def test_terminal_and_document_tell_the_finding(cli, lives):
    outcome = cli("factors", "lives.csv", "--predict", "lives.csv", "--out", "out", "--horizon", 250, *QUICK)
    document = text_of("out/factors.pdf")
    for text in (outcome.out, document):
        assert f"{(lives['batch'] == 'B').sum()} items with batch B" in text
        assert "next 250 hours" in text
        assert "Brier" in text
        assert "batch B against A" in text
    assert Path("out/factors.json").exists()


def test_one_type_is_picked_and_the_rows_of_others_keep_their_places(cli, lives):
    pd.concat([lives.assign(type="P"), lives.assign(type="Q")]).to_csv("lives.csv", index=False)
    Path("new.csv").write_text("type,batch\nP,A\nQ,B\n")
    outcome = cli("factors", "lives.csv", "--type", "q", "--predict", "new.csv", "--json", *QUICK)
    assert [each["type"] for each in outcome.json["findings"] + outcome.json["types"]] == ["Q", "Q"]
    assert [each["risk"] is None for each in outcome.json["predictions"]] == [True, False]
    assert "--type leaves out" in outcome.err
    outcome = cli("factors", "lives.csv", "--type", "R")
    assert (outcome.code, "no type 'R'" in outcome.err) == (2, True)


def test_regression_on_rossi_is_statsmodels(cli, field):
    found = cli("factors", field / "rossi.csv", "--json", *QUICK).json["regression"]
    cox, weibull = ({term["term"]: term for term in found[model]} for model in ("cox", "weibull"))
    assert (cox["fin"]["coefficient"], cox["fin"]["se"]) == pytest.approx((-0.37942217, 0.19137948))
    assert weibull["prio"]["coefficient"] == pytest.approx(-0.065816905, abs=1e-6)
    assert found["fits"]["cox"]["loglik"] == pytest.approx(-658.74766, abs=1e-4)


def test_a_stand_in_is_named_and_not_listed(cli, lives):
    lives.assign(paint=lives["batch"].where(lives.index % 8 > 0, "A")).to_csv("lives.csv", index=False)
    found = cli("factors", "lives.csv", "--json", *QUICK).json
    assert [each["variables"] for each in found["findings"]] == [["batch"]]
    assert [(each["variables"], each["overlaps_with"]) for each in found["restated"]] == [
        (["paint"], "batch")
    ]
    assert "paint, which may only reflect batch" in " ".join(cli("factors", "lives.csv", *QUICK).out.split())


def test_ignored_column_is_not_searched(cli, lives):
    assert cli("factors", "lives.csv", "--ignore", "batch", "--json").json["status"] == "no_covariates"


def test_too_few_permutations_are_refused(cli, lives):
    outcome = cli("factors", "lives.csv", "--permutations", 5)
    assert (outcome.code, "at least 19" in outcome.err) == (2, True)


def test_batch_and_cage_of_titan_are_found(cli, field):
    table = pd.read_csv(field / "titan_gpus.csv", usecols=["SN", "batch", "cage", "slot", "hours", "dead"])
    table[::6].to_csv("titan.csv", index=False)
    mapping = ("--column", "age=hours", "--column", "failed=dead")
    findings = cli("factors", "titan.csv", *mapping, "--json", *QUICK).json["findings"]
    assert {tuple(each["variables"]) for each in findings[:2]} == {("batch",), ("cage",)}
