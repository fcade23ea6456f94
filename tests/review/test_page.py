"""report.html, in Chromium. `opened` also holds each test to no request and no error."""

import csv
from pathlib import Path
from urllib.parse import quote

import pytest

import fleetrel
from fleetrel.tasks.report.explorer import page as assembly
from fleetrel.tasks.report.explorer import rows as packing
from fleetrel.tasks.report.outputs import write_outputs
from support.browser import CHROMIUM, NO_CHROMIUM, go, opened, rows_in, started_browser
from support.depot import FAILURES, FORMULA, MARKUP, PUMP, RICH_TEXT, UNITS

pytestmark = [pytest.mark.skipif(not CHROMIUM, reason=NO_CHROMIUM), pytest.mark.xdist_group("browser")]


@pytest.fixture(scope="module")
def browser():
    with started_browser() as browser:
        yield browser


@pytest.fixture
def page(browser, depot):
    with opened(browser, depot / "report.html") as page:
        yield page


def page_of(data):
    review = fleetrel.review(data)
    return write_outputs(review._review, review._fleet, Path(), writers=[assembly.write_page])[0]


def test_an_alert_leads_to_its_rows_and_back(page, depot):
    page.locator("div.alert", has_text=PUMP).get_by_role("link", name=f"Open {PUMP}").click()
    page.get_by_role("heading", name=f"{PUMP} (Fuel pump)").wait_for()
    page.locator("table[data-key=summary] a.count").click()
    page.locator("table[data-key=rows]").wait_for()
    page.locator(".dt-length select").select_option("100")
    rows = rows_in(page, "rows")
    assert len(rows) == int(page.inner_text("#total")) == 30
    lines = (depot / "exports/removals.csv").read_text().splitlines()
    for row in rows:
        assert row["Source file"] == "removals.csv"
        assert (
            f"{row['Date']},{row['Unit']},unscheduled,{row['Work order']},"
            in lines[int(row["Source row"]) - 1]
        )
    assert [row["Removal"] for row in rows_in(page, "not-counted")] == ["scheduled"]

    page.get_by_role("link", name=rows[0]["Serial"], exact=True).click()
    page.get_by_role("heading", name=f"Serial {rows[0]['Serial']}").wait_for()
    for heading in ("Rows", f"{PUMP} (Fuel pump)", "Fleet reliability review"):
        page.go_back()
        page.get_by_role("heading", name=heading, level=1).wait_for()


def test_the_counts_in_every_view_lead_to_as_many_rows(browser, depot):
    with opened(browser, depot / "report.html") as page:
        counts, views, seen = set(), ["", "types", "groups", "units", "details"], set()
        while views:
            go(page, view := views.pop())
            links = page.eval_on_selector_all(
                "main a[href]", "(all) => all.map((a) => [a.hash.slice(2), a.className, a.textContent])"
            )
            counts |= {(target, text) for target, kind, text in links if kind == "count"}
            if view in ("types", "details"):
                views += {target for target, *_ in links if not target.startswith("rows")} - seen
                seen |= set(views)
        assert len(counts) > 50
        # Following them all is slow, and test_links.py checks each of the document's.
        counts = sorted(counts)[:: len(counts) // 25]
        totals = page.evaluate(
            """(targets) => targets.map((target) => {
                history.replaceState(null, "", `#/${target}`);
                dispatchEvent(new HashChangeEvent("hashchange"));
                return document.getElementById("total").textContent;
            })""",
            [target for target, _ in counts],
        )
    assert [(*count, total) for count, total in zip(counts, totals, strict=True) if count[1] != total] == []


def test_types_are_sorted_filtered_and_searched_and_back_keeps_the_choice(page):
    def failures():
        return [int(row["Failures"]) for row in rows_in(page, "types")]

    go(page, "types")
    assert sorted(failures()[:2]) == [21, 30]
    page.get_by_role("columnheader", name="Failures").click()
    page.wait_for_selector("th[aria-sort=descending]")
    assert failures() == [30, 21, 20, 2]
    page.get_by_label("Search").fill("lamp")
    page.locator("tbody tr").nth(1).wait_for(state="detached")
    assert failures() == [20]
    page.get_by_role("link", name="007").click()
    page.get_by_role("heading", name="007 (Lamp)").wait_for()
    page.go_back()
    assert failures() == [20]

    go(page, "types?verdict=worse")
    assert sorted(failures()) == [21, 30]
    go(page, "types")
    page.locator("#choose-group").select_option("#/a?b&c=%")
    page.locator("tbody tr").nth(1).wait_for(state="detached")
    assert failures() == [2]


def test_a_bar_tells_its_figures_and_leads_to_its_rows(page):
    go(page, f"type?name={PUMP}")
    bars = page.locator(".canvas").first.locator(".mark-rect path").all()
    tallest = max(bars, key=lambda bar: bar.bounding_box()["height"])
    tallest.hover(position={"x": 3, "y": 3})
    assert {"2025-H2", "Failures: 30"} <= set(page.inner_text("#vg-tooltip-element.visible").splitlines())
    tallest.click(position={"x": 3, "y": 3})
    assert page.inner_text("#total") == "30"


def test_markup_in_names_stays_text(page):
    views = {
        "": MARKUP,
        "types": MARKUP,
        f"type?name={quote(MARKUP)}": MARKUP,
        f"unit?name={quote(UNITS[2])}": UNITS[2],
        f"group?name={quote('#/a?b&c=%')}": FORMULA,
        f"rows?type={PUMP}": RICH_TEXT,
        f"rows?unit={quote(MARKUP)}": MARKUP,
    }
    for view, name in views.items():
        go(page, view)
        assert name in page.inner_text("main")
        assert page.locator("img, r, main a b").count() == 0
    go(page, "")
    for point in page.locator(".mark-symbol path").all():
        point.hover(force=True)
        assert page.locator("#vg-tooltip-element img").count() == 0


def test_the_download_has_what_is_shown_and_no_formula(page):
    go(page, "rows?period=2025-H2")
    page.get_by_label("Search").fill("HYPERLINK(1)+1 A-2")
    page.get_by_text("of 15").wait_for()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").first.click()
    with Path(download.value.path()).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == sum((FAILURES[name][-1] + 1) // 3 for name in (MARKUP, FORMULA, "007")) == 15
    assert {(row["Unit"], row["Description"], row["Cost"]) for row in rows} == {
        ("A-2", f"'{FORMULA}", "1200.5")
    }


def test_the_keyboard_alone_reaches_the_rows(page):
    for text in ("Types", "30"):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent") == text:
                break
        page.keyboard.press("Enter")
        page.locator("h1:focus", has_text="Types" if text == "Types" else "Rows").wait_for()
    assert page.inner_text("#total") == "30"


def test_on_a_phone_no_view_is_wider_than_the_screen(browser, depot):
    phone = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
    with opened(browser, depot / "report.html", **phone) as page:
        for view in ("", "types", f"type?name={quote(MARKUP)}", "units", "rows", "details", "part?name=0"):
            go(page, view)
            assert page.evaluate("document.documentElement.scrollWidth") <= 360, view


def test_without_scripts_the_headline_still_shows(browser, depot):
    with opened(browser, depot / "report.html", java_script_enabled=False) as page:
        assert "2 of 4 types" in page.inner_text("main")


@pytest.mark.parametrize("view", ["nothing", "type?name=nothing", "unit", "part?name=length", "constructor"])
def test_an_address_that_leads_nowhere_says_so(page, view):
    go(page, view)
    assert page.inner_text("h1") == "Not in this file"


def test_a_fleet_too_large_for_one_file_says_what_is_left_out(browser, depot, monkeypatch):
    monkeypatch.setattr(packing, "_MOST_ROWS", 120)
    monkeypatch.setattr(assembly, "_MOST_IN_FULL", 0)
    with opened(browser, page_of(depot / "exports")) as page:
        assert page.locator("section[data-key=limits] li").count() == 2
        for name, counts in FAILURES.items():
            go(page, f"rows?type={quote(name)}&period=2025-H2")
            assert (page.inner_text("#total"), page.locator(".caution").count()) == (str(counts[-1]), 0)
        go(page, "rows?type=007&period=2022-H1")
        assert "This list is not whole" in page.inner_text(".caution")
        go(page, "type?name=007")
        assert [int(row["Failures"]) for row in rows_in(page, "periods")] == FAILURES["007"][::-1]
