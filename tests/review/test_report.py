import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from pypdf import PdfReader

from fleetrel.tasks.analyses.registry import ANALYSES
from support.reviews import (
    CALM,
    REPORT,
    has_pango,
    pages_of,
    pump_and_valve,
    text_of,
    types_in,
    write_records,
)


def test_page_one_answers_and_the_rest_can_be_found(review):
    review(pump_and_valve(), "--title", "Northern depot", report=True)
    first, *_ = pages = pages_of()
    for answer in ("Northern depot", "fallen for 1 of 2 types", "pump: 30 failures against 5."):
        assert answer in first
    assert all(f"Page {number} of {len(pages)}" in page for number, page in enumerate(pages, 1))
    reader = PdfReader(REPORT)
    marks = {mark.title: reader.get_destination_page_number(mark) + 1 for mark in reader.outline}
    assert {"The fleet, worst first", "pump", "Statistical appendix", "Method"} <= marks.keys()
    assert re.search(rf"pump: worse[ .]+{marks['pump']} ", pages[1])
    assert not any(page.images for page in reader.pages), "charts are vectors"


def test_users_text_stays_text(review):
    names = ["<b>bold</b> & co", r"$\frac{1}$ 50%", "{{ 7*7 }}", "Регулятор-ї"]
    review(write_records("r.csv", {name: [*CALM, 30] for name in names}), "--pages", "flagged", report=True)
    assert [name for name in names if name not in text_of()] == []
    first = pages_of()[0]
    # Once in the sentences and once in the chart.
    assert [first.count(name) >= 2 for name in names] == [True] * 4


def test_a_large_fleet_is_bounded_and_says_what_it_left_out(review):
    Path("fleetrel.toml").write_text("[report]\nmax_pages = 2\nmax_rows = 60")
    fleet = {f"T{number:03d}": [*CALM, 40 if number < 30 else 5] for number in range(400)}
    review(write_records("r.csv", fleet), report=True)
    pages = pages_of()
    assert len(pages) < 12
    assert "Each mark is a type" in pages[0]
    assert "The other 340 are in results.csv" in " ".join(pages)
    assert "2 of the 30 types with an alert have a page" in pages[1]
    assert ["Verdict" in page for page in pages[1:3]] == [True, True], "the table's head repeats"


def test_a_fleet_with_nothing_to_test_is_not_called_sound(review):
    review(write_records("r.csv", {"new": [3]}), report=True)
    assert "No type could be tested" in text_of()


def test_a_template_fetches_nothing_and_its_failure_holds_back_no_alert(cli, webhook):
    if not has_pango():
        pytest.skip("Pango is missing, so nothing would fetch")
    Path("own.j2").write_text(f'<img src="http://{webhook.address}/logo.png">')
    outcome = cli("review", pump_and_valve(), "--direct", "--template", "own.j2")
    assert (outcome.code, REPORT.exists()) == (2, False)
    assert "may not fetch" in outcome.err
    [text] = webhook.texts
    assert "no report was written" in text


def test_without_pango_there_are_results_html_and_alerts(review, webhook, monkeypatch):
    Path("broken").mkdir()
    Path("broken/weasyprint.py").write_text("raise OSError(\"cannot load library 'libpango-1.0-0'\")")
    monkeypatch.syspath_prepend("broken")
    monkeypatch.delitem(sys.modules, "weasyprint", raising=False)
    outcome = review(pump_and_valve(), report=True)
    assert "apt-get install" in outcome.err
    assert "30 failures against" in REPORT.with_suffix(".html").read_text(encoding="utf-8")
    assert types_in()["pump"]["verdict"] == "H1"
    assert "report.html" in webhook.texts[0]


def test_an_open_alert_is_carried_into_the_next_report(review, cli):
    review(pump_and_valve(ending=4050))
    cli("alerts", "ack", "pump", "--note", "Seals on order")
    review(write_records("next.csv", {"pump": [8], "valve": [5]}), "--pages", "flagged", report=True)
    text = text_of()
    assert "1 earlier alert is not yet closed" in text
    assert "Seals on order" in text
    assert "8.0 since the alert, 30 in 2025-H1, 5.0 before it" in text


def test_a_finding_for_the_fleet_that_breaks_down_holds_back_no_alert(review, webhook, monkeypatch):
    for name, analysis in ANALYSES.items():
        if analysis.conclude and not analysis.is_essential:
            monkeypatch.setitem(ANALYSES, name, replace(analysis, conclude=lambda *_: 1 / 0))
    review(pump_and_valve(), report=True)
    assert "the test of the groups broke down (ZeroDivisionError" in text_of()
    assert len(webhook.messages) == 1
