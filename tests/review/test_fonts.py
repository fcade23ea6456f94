import subprocess

import pytest

from fleetrel.tasks.common.fonts import with_figures_in_place
from fleetrel.tasks.common.paper.charts import draw_chart
from fleetrel.tasks.common.plots import Axis, Plot, Points
from support.reviews import CALM, has_pango, write_records


def test_arabic_in_a_chart_is_set_by_the_page_which_can_join_its_letters():
    drawing = draw_chart([Plot(None, [Points([1], [0])], y=Axis(categories=["مضخة"]))])
    assert [overlay.text for overlay in drawing.overlays] == ["مضخة"]
    assert "مضخة" not in "".join(drawing.shapes)


def test_a_count_stays_after_an_arabic_name():
    assert with_figures_in_place("مضخة 2: 30 failures, pump: 4") == "مضخة 2\u200e: 30 failures, pump: 4"


def test_a_font_is_named_exactly_when_none_that_is_installed_has_the_letters(review):
    if not has_pango():
        pytest.skip("Pango is missing, so there is no PDF")
    fonts = {"燃油泵": "Noto Sans CJK", "ᏌᏊ": "Noto Sans Cherokee", "مضخة": "Noto Sans Arabic"}
    outcome = review(write_records("r.csv", dict.fromkeys(fonts, (*CALM, 5))), report=True)
    for name, font in fonts.items():
        having = subprocess.run(["fc-list", f":charset={ord(name[0]):x}"], capture_output=True, check=True)
        assert (f"Install {font}" in outcome.err) == (not having.stdout)
