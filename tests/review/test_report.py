"""report.pdf and annex.pdf."""

import gzip
import re
import sys
from dataclasses import replace
from pathlib import Path

import duckdb
import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from fleetrel.tasks.analyses.registry import ANALYSES
from fleetrel.tasks.common import rendering
from fleetrel.tasks.report import pdfs
from support.reviews import (
    ANNEX,
    CALM,
    REPORT,
    all_text_of,
    has_pango,
    pages_of,
    pump_and_valve,
    text_of,
    types_in,
    write_records,
)


def test_page_one_answers_and_the_annex_can_be_found_in(review):
    review(pump_and_valve(), "--title", "Northern depot", report=True)
    first, *_ = pages = pages_of()
    for answer in ("Northern depot", "fallen for 1 of 2 types", "pump: 30 failures against 5."):
        assert answer in first
    assert all(f"{number} / {len(pages)}" in page for number, page in enumerate(pages, 1))
    assert "Sign-off" in pages[-1]
    reader = PdfReader(ANNEX)
    marks = {mark.title: reader.get_destination_page_number(mark) + 1 for mark in reader.outline}
    assert {"Every type, worst first", "pump", "Statistics", "Method", "Settings", "Inputs"} <= marks.keys()
    assert re.search(rf"pump ?\.[ .]+{marks['pump']} ", pages_of(ANNEX)[0])
    assert not any(page.images for page in reader.pages), "charts are vectors"


def test_the_board_is_spared_statistics_and_flags(review):
    records = pump_and_valve()
    records.write_text(records.read_text() + "seal,2025-H1,1000,2\nseal,2025-H2,1000,\n")
    review(records, report=True)
    board, annex = text_of(), text_of(ANNEX)
    assert "The failure count is missing for seal." in board
    for technical in ("--covers", "Likelihood", "q-value", "SHA-256", "H1 "):
        assert technical in annex
        assert technical not in board.replace("-H1 ", "")


def test_users_text_stays_text(review):
    names = ["<b>bold</b> & co", r"$\frac{1}$ 50%", "{{ 7*7 }}", "Регулятор-ї"]
    review(write_records("r.csv", {name: [*CALM, 30] for name in names}), "--pages", "flagged", report=True)
    assert [name for name in names if name not in text_of(ANNEX)] == []
    first = pages_of()[0]
    # Once in the sentences and once in the chart.
    assert [first.count(name) >= 2 for name in names] == [True] * 4


def test_the_report_has_ten_pages_at_most_and_the_annex_every_type(review):
    Path("fleetrel.toml").write_text("[report]\nmax_pages = 12")
    long = " of the left main landing gear's retraction actuator" * 2
    fleet = {f"T{n:03d}{long * (n < 30)}": [*CALM, 40 if n < 30 else 5] for n in range(320)}
    review(write_records("r.csv", fleet), report=True)
    pages, annex = pages_of(), pages_of(ANNEX)
    assert 8 <= len(pages) <= 10
    assert "Sign-off" in pages[-1]
    [left_out] = re.findall(r"(\d+) more types need a decision", " ".join(pages))
    assert int(left_out) + sum("The alert's id" in page for page in pages) == 30
    assert {f"T{n:03d}" for n in range(320)} <= set(" ".join(annex).split())
    assert "18 types with an alert have no section" in annex[0]
    assert ["Verdict" in page for page in annex[1:4]] == [True] * 3, "the table's head repeats"


def test_ten_pages_hold_even_if_the_heights_were_misjudged(review, monkeypatch):
    monkeypatch.setattr(pdfs.Typesetter, "height", lambda *_: 1)
    Path("fleetrel.toml").write_text("[report]\nmax_pages = 9")
    review(write_records("r.csv", {f"T{n}": [*CALM, 40] for n in range(12)}), report=True)
    assert len(pages_of()) == 10


def test_a_table_that_is_cut_says_so(review):
    Path("fleetrel.toml").write_text("[report]\nmax_rows = 3")
    review(write_records("r.csv", {f"T{n}": [*CALM, 5] for n in range(7)}), report=True)
    assert "the first 3 of 7" in text_of(ANNEX)


def test_a_fleet_with_nothing_to_test_is_not_called_sound(review):
    review(write_records("r.csv", {"new": [3]}), report=True)
    assert "No type could be tested" in text_of()


def test_the_four_media_and_the_terminal_give_the_same_figures(review):
    outcome = review(write_records("r.csv", {"pump": [*CALM, 37], "valve": [*CALM, 6]}), report=True)
    pump = types_in()["pump"]
    expected = f"{pump['expected']:.1f}"
    assert re.search(rf"pump +Worse +37 +{expected} +{pump['alert_count']} ", outcome.out)
    assert f"37 failures against {expected} expected" in text_of()
    assert f"pump Worse 1,000 37 {expected} {pump['alert_count']} " in text_of(ANNEX)
    page = REPORT.with_suffix(".html").read_text(encoding="utf-8")
    headline = outcome.out.splitlines()[0]
    assert [headline in text for text in (text_of(), text_of(ANNEX), page)] == [True] * 3
    heads, *rows = load_workbook(REPORT.with_name("results.xlsx")).worksheets[0].values
    row = dict(zip(heads, rows[0], strict=True))
    assert (row["Type"], row["Failures"], row["Expected"]) == ("pump", 37, pytest.approx(pump["expected"]))


def test_in_ukrainian_no_english_is_left_on_paper(review):
    records = write_records("з.csv", {"помпа": [*CALM, 31], "клапан": [*CALM, 5], "нова": [3]})
    outcome = review(records, "--language", "uk", report=True)
    assert "безвідмовність знизилася для 1 із 3 типів" in outcome.out
    assert "помпа: 31 відмова проти очікуваних 5,0" in text_of()
    assert set(re.findall(r"\b[A-Za-z]?[a-z]{3,}\b", text_of())) == {"annex", "report", "html", "pdf"}
    assert re.findall(r"\b(?:the|The|of|and|is|in|per)\b", text_of(ANNEX)) == []
    assert types_in()["нова"]["reason"].isascii()


def test_a_note_that_an_older_store_kept_as_text_still_shows(review):
    fact, advice = "old.csv: its dates were read day first.", "If that is wrong, add --month-first."
    fixture = Path(__file__).parents[1] / "fixtures/store-v2.duckdb.gz"
    Path("fleetrel.duckdb").write_bytes(gzip.decompress(fixture.read_bytes()))
    with duckdb.connect("fleetrel.duckdb") as store:
        store.execute(
            "INSERT INTO load_notes (load_id, place, kind, message) VALUES (1, 99, 'assumed', ?)",
            [f"{fact} {advice}"],
        )
    review("--period", "2025-H2", "--no-notify", report=True)
    assert f"{fact} {advice}" in text_of(ANNEX)
    assert (fact in text_of(), advice in text_of()) == (True, False)


RELEASED_TEMPLATE = """{% extends "fleetrel/report.html.j2" %}
{% block style %}{{ super() }} h1 { color: navy; }{% endblock %}
{% block overview %}<p>Our depot: {{ title }}</p>{{ super() }}{% endblock %}
{% block appendix %}{% endblock %}
{% block method %}{{ super() }}<p>By procedure Q-7.</p>{% endblock %}
{% block signatures %}
<p>Accepted for {{ review.label }}: {{ review.alerted | map(attribute="type") | join }}
of {{ review.types | length }},
{% for result in review.types %}
{{ result.type }}={{ result.failures | whole }}/{{ result.verdict }} {% endfor %}</p>
{% endblock %}"""


def test_a_template_written_for_the_released_main_still_renders(review):
    Path("own.j2").write_text(RELEASED_TEMPLATE)
    review(pump_and_valve(), "--template", "own.j2", report=True)
    board, annex = text_of(), text_of(ANNEX)
    for own in ("Our depot: Fleet reliability review", "pump: 30 failures", "By procedure Q-7."):
        assert own in board
    assert "Accepted for 2025-H2: pump of 2, pump=30/H1 valve=5/" in board
    assert ["Sign-off" in board, "Accepted for" in annex, "q-value" in annex] == [False] * 3
    assert re.search(r"Expected failures\..*By procedure Q-7\.", annex)


def test_a_template_that_replaces_the_report_leaves_the_annex_ours(review):
    Path("own.j2").write_text("<p>Only {{ review.label }}</p>")
    review(pump_and_valve(), "--template", "own.j2", report=True)
    assert text_of() == "Only 2025-H2"
    assert "q-value" in text_of(ANNEX)


def test_a_folder_rewords_released_macros_and_is_told_of_a_page_that_is_gone(review):
    Path("own/words").mkdir(parents=True)
    Path("own/review").mkdir()
    Path("own/words/report.txt.j2").write_text(
        "{% macro find_the_change(result, calendar) %}Ring the {{ result.type }} shop.{% endmacro %}"
    )
    Path("own/review/overview.html.j2").write_text("<p>Ours</p>")
    outcome = review(pump_and_valve(), "--template", "own", report=True)
    assert "Ring the pump shop." in text_of()
    assert "overview.html.j2 replaces none" in outcome.err


def test_a_template_fetches_nothing_and_its_failure_holds_back_no_alert(cli, webhook):
    if not has_pango():
        pytest.skip("Pango is missing, so nothing would fetch")
    Path("own.j2").write_text(f'<img src="http://{webhook.address}/logo.png">')
    outcome = cli("review", pump_and_valve(), "--direct", "--template", "own.j2")
    assert (outcome.code, REPORT.exists()) == (2, False)
    assert "may not fetch" in outcome.err
    [text] = webhook.texts
    assert "no report was written" in text.lower()


def test_without_pango_there_are_results_html_and_alerts(review, webhook, monkeypatch):
    Path("broken").mkdir()
    Path("broken/weasyprint.py").write_text("raise OSError(\"cannot load library 'libpango-1.0-0'\")")
    monkeypatch.syspath_prepend("broken")
    monkeypatch.delitem(sys.modules, "weasyprint", raising=False)
    monkeypatch.setattr(rendering, "load_weasyprint", rendering.load_weasyprint.__wrapped__)
    outcome = review(pump_and_valve(), report=True)
    assert "apt-get install" in outcome.err
    for stem in ("report", "annex"):
        assert "30 failures against" in REPORT.with_name(f"{stem}.print.html").read_text(encoding="utf-8")
    assert types_in()["pump"]["verdict"] == "H1"
    assert "report.print.html" in webhook.texts[0]


def test_an_open_alert_is_carried_into_the_next_report(review, cli):
    review(pump_and_valve(ending=4050))
    cli("alerts", "ack", "pump", "--note", "Seals on order")
    review(write_records("next.csv", {"pump": [8], "valve": [5]}), "--pages", "flagged", report=True)
    text = text_of()
    assert "1 earlier alert is not yet closed" in text
    assert "Seals on order" in text
    assert re.search(r"8\.0 failures per 1,000 hours\D+30 in 2025-H1\D+5\.0 before", text)


def test_a_finding_for_the_fleet_that_breaks_down_holds_back_no_alert(review, webhook, monkeypatch):
    for name, analysis in ANALYSES.items():
        if analysis.conclude and not analysis.is_essential:
            monkeypatch.setitem(ANALYSES, name, replace(analysis, conclude=lambda *_: 1 / 0))
    review(pump_and_valve(), report=True)
    assert "the test of the groups broke down (ZeroDivisionError" in all_text_of()
    assert len(webhook.messages) == 1
