"""Each analysis reads only what it declares that it needs, and sets only what it declares that it sets."""

from dataclasses import fields, replace
from pathlib import Path

import pytest

import fleetrel
from fleetrel.tasks.analyses.analysis import WholeFleet
from fleetrel.tasks.analyses.registry import ANALYSES, in_running_order
from fleetrel.tasks.analyses.results import Findings
from fleetrel.tasks.common.files import to_json
from fleetrel.tasks.review.batches import blank_results, make_batches, run_analyses

EXAMPLE = Path(__file__).parents[2] / "examples/fleet"
# Where the items' ages tell more than the counts, the life analysis revises the forecast.
REVISED = {"forecast"}


@pytest.fixture(scope="module")
def reviewed():
    found = fleetrel.review(EXAMPLE)
    return found._fleet, found._review


def alone(name, fleet, review):
    results = [own for batch in make_batches(fleet, review.settings) for own in run_analyses([name], batch)]
    for result in results:
        whole = next(own for own in review.types if own.type == result.type)
        result.name, result.group = whole.name, whole.group
    whole = WholeFleet(fleet=fleet, settings=review.settings, results=results, findings=Findings())
    for analysis in in_running_order([name]).values():
        if analysis.conclude:
            analysis.conclude(whole)
    return whole


def changed(value, blank):
    public = [field.name for field in fields(blank) if not field.name.startswith("_")]
    return {name for name in public if to_json(getattr(value, name)) != to_json(getattr(blank, name))}


@pytest.mark.parametrize("name", ANALYSES)
def test_an_analysis_finds_the_same_with_its_needs_alone(name, reviewed):
    fleet, review = reviewed
    whole, analysis, ran = alone(name, fleet, review), ANALYSES[name], in_running_order([name]).values()
    for field in analysis.findings:
        assert to_json(getattr(whole.findings, field)) == to_json(getattr(review.findings, field))
    assert changed(whole.findings, Findings()) <= {field for own in ran for field in own.findings}
    blanks = {own.type: own for batch in make_batches(fleet, review.settings) for own in blank_results(batch)}
    for result in review.types:
        found = whole.by_name[result.type]
        for field in set(analysis.fields) - REVISED:
            # Two analyses may name one field, and either may set it.
            if sum(field in own.fields for own in ANALYSES.values()) == 1:
                assert to_json(getattr(found, field)) == to_json(getattr(result, field))
        blank = replace(blanks[result.type], name=result.name, group=result.group)
        assert changed(found, blank) <= {field for own in ran for field in own.fields}


def test_every_finding_belongs_to_one_analysis():
    named = [field for analysis in ANALYSES.values() for field in analysis.findings]
    assert sorted(named) == sorted(field.name for field in fields(Findings))


def test_needs_run_first_wherever_they_are_listed(monkeypatch):
    monkeypatch.setitem(ANALYSES, "classical", replace(ANALYSES["classical"], needs=("causes",)))
    assert list(in_running_order(["classical"])) == ["counts", "sequential", "trend", "causes", "classical"]
