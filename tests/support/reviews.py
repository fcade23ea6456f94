"""Small fleets with a known answer, and reading what a review wrote."""

import csv
import html
import json
import re
import subprocess
import sys
from base64 import b64decode
from functools import cache
from pathlib import Path

import pytest
from pypdf import PdfReader

from fleetrel.tasks.common.calendar import HALF_YEARS

FLEETREL = [sys.executable, "-m", "fleetrel"]
LATEST = 2025 * 2 + 1
REPORT = Path("reports/2025-H2/report.pdf")
ANNEX = REPORT.with_name("annex.pdf")
CALM = [5, 4, 6, 5, 5, 6, 4, 5]


def write_records(name, failures_by_type, *, ending=LATEST):
    """1,000 hours a half-year. Each list of failures ends with the half-year `ending`."""
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["type", "period", "hours", "failures"])
        for type_name, failures in failures_by_type.items():
            for period, count in enumerate(failures, ending - len(failures) + 1):
                writer.writerow([type_name, HALF_YEARS.label(period), 1000, count])
    return path


def pump_and_valve(name="records.csv", *, ending=LATEST):
    """The pump goes from 5 failures a half-year to 30, and the valve stays at 5."""
    return write_records(name, {"pump": [*CALM, 30], "valve": [*CALM, 5]}, ending=ending)


def results_in(folder="reports/2025-H2"):
    return json.loads(Path(folder, "results.json").read_text(encoding="utf-8"))


def types_in(folder="reports/2025-H2"):
    return {entry["type"]: entry for entry in results_in(folder)["types"]}


@cache
def has_pango():
    probe = subprocess.run([sys.executable, "-c", "import weasyprint"], capture_output=True, check=False)
    return probe.returncode == 0


def document_at(path=REPORT):
    """The PDF, or the HTML that stands for it on a machine without Pango."""
    if (path := Path(path)).exists() or has_pango():
        return path
    return path.with_suffix(".print.html" if path.stem in ("report", "annex") else ".html")


def text_of(path=REPORT):
    """All the words of a document, its charts' included, with or without Pango."""
    if (document := document_at(path)).suffix == ".pdf":
        return " ".join(pages_of(document))
    markup = document.read_text(encoding="utf-8")
    markup += "".join(b64decode(chart).decode() for chart in re.findall(r"svg\+xml;base64,([^\"']+)", markup))
    shown = re.sub(r"(?s)<(head|style|metadata)\b.*?</\1>|<!--.*?-->", " ", markup)
    joined = re.sub(r"</?(a|b|em|i|nobr|span|strong|sub|sup|tspan)\b[^>]*>", "", shown)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", joined)).split())


def all_text_of(path=REPORT):
    """That of the board's report and of the annex beside it."""
    return f"{text_of(path)} {text_of(Path(path).with_name(ANNEX.name))}"


def pages_of(path=REPORT):
    """The text of each page. Without Pango there are no pages, and the test is skipped from here on."""
    if document_at(path).suffix != ".pdf":
        pytest.skip("Pango is missing, so there is no PDF to read")
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def run_process(*arguments, **options):
    command = [*FLEETREL, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, check=False, **options)
