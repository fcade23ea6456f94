"""A program written against the released commit, 1e042a4, keeps working: nothing that it offered is gone."""

import re
from pathlib import Path

import pytest

from fleetrel import reliability
from support.surface import PARTS, parsed, python_names

RELEASED = parsed((Path(__file__).parents[1] / "fixtures/released_surface.txt").read_text(encoding="utf-8"))


def lost(part, offered):
    offered = set(offered)
    # A list that is a default may gain entries at its end.
    for subject, item in [pair for pair in offered if pair[1].endswith("]")]:
        entries = item[:-1].split(", ")
        offered |= {(subject, ", ".join(entries[:kept]) + "]") for kept in range(1, len(entries))}
    # An argument that was required may become optional.
    offered |= {(subject, re.sub(r"\[(VALUE\.*)\]$", r"\1", item)) for subject, item in offered}
    offered |= {
        pair for pair in RELEASED[part] if "needs no more" in pair[0] and (pair[0], "nothing") in offered
    }
    return [f"{subject}: {item}" for subject, item in RELEASED[part] if (subject, item) not in offered]


@pytest.mark.parametrize("part", PARTS)
def test_nothing_released_is_lost(part):
    assert RELEASED[part]
    assert lost(part, PARTS[part]()) == []


@pytest.mark.parametrize(
    ("changed", "noticed"),
    [
        (lambda plan, times, *, until=None, more=None: None, []),
        (lambda plan, times: None, ["run_plan(): until", "run_plan() defaults: until=None"]),
        (lambda plan, times, *, until=1: None, ["run_plan() defaults: until=None"]),
        (
            lambda times, plan, *, until=None: None,
            ["run_plan(): 1 plan", "run_plan(): 2 times", "run_plan() needs no more than: plan times"],
        ),
        (lambda plan, times, *, more, until=None: None, ["run_plan() needs no more than: plan times"]),
    ],
    ids=["added", "dropped", "another default", "moved", "added as required"],
)
def test_a_break_is_noticed_and_an_addition_is_not(changed, noticed, monkeypatch):
    monkeypatch.setattr(reliability, "run_plan", changed)
    assert lost("python_names", python_names()) == noticed
