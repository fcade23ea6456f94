import math

import numpy as np
import pytest
from pytest import approx

from fleetrel.reliability._sequential.plan import design_plan
from fleetrel.reliability._sequential.plots import Staircase, boundaries
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.analyses.sequential.view import VIEW
from fleetrel.tasks.settings.model import Settings
from support.blocks import codes, plots_of, text_of
from support.sequential import EXAMPLE, follow_all, panel_of


def shown(panel, hours_label="hours", **criteria):
    result = TypeResult("pump")
    result.sequential, result.change_point = follow_all(panel, **criteria)[0]
    settings = Settings(hours_label=hours_label)
    scope = Scope(results=[result], findings=Findings(), settings=settings, panel=panel, period="2006-H1")
    return [*VIEW.facts(result, scope), *VIEW.type_blocks(result, scope)]


def test_a_rise_is_told_in_sentences_and_drawn():
    blocks = shown(panel_of([10] * 10 + [40] * 3, hours=5000), instability="rate")
    assert "H1 is accepted." in text_of(blocks)
    assert "H1 was accepted before, in 2005-H1, 2005-H2." in text_of(blocks)
    assert "rose from 2.00 to 8.00 failures per 1,000 hours, most likely in 2005-H1" in str(blocks[0])
    [plot] = plots_of(blocks)
    [accepted] = [mark for mark in plot.marks if getattr(mark, "shape", "") == "up"]
    assert [plot.x.categories[place] for place in accepted.x] == ["2005-H1", "2005-H2", "2006-H1"]


def test_scatter_is_not_called_a_change():
    blocks = shown(panel_of([3, 5, 2, 4, np.nan, 3, 6, 2], hours=1e7))
    assert "A search of the whole record cannot date" in text_of(blocks)
    assert ("sequential.step" in codes(blocks), plots_of(blocks)) == (False, [])


def test_a_plan_gets_its_staircase_and_owns_up_to_missing_dates():
    blocks = shown(panel_of([2]), "<b>год$_$", plan={"rates0": 1, "rates1": 2})
    assert "sequential.undated" in codes(blocks)
    [plot] = plots_of(blocks)
    assert str(plot.x.label).endswith("<b>год$_$")
    assert list(plot.marks[-1].y) == [2]


def test_either_half_can_stand_alone():
    assert codes(shown(panel_of([1, 2, 3]))) == ["sequential.change_lead", "sequential.change"]
    assert codes(shown(panel_of([1]))) == []


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_boundaries_after_a_knot_allow_for_the_failures_before_it(count):
    plan = design_plan(**EXAMPLE)
    stairs = Staircase(plan.segments, plan.lower, plan.upper, [1.0] * count, until=1.5)
    times, *lines = list(boundaries(stairs, 2.0))[1]
    assert times == [1.2, 2.0]
    for line, threshold in zip(lines, (plan.lower, plan.upper), strict=True):
        jumps = count * math.log(3.07 / 1.2) + (line[1] - count) * math.log(1.7 / 0.6)
        assert jumps - 1.87 * 1.2 - 1.1 * 0.8 == approx(threshold)
