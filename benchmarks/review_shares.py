"""Where the time of a full review goes: 500 types, 100 of them with lifetimes, through Prefect."""

import json
import sys
import tempfile
import time
from collections import Counter
from contextlib import chdir
from functools import wraps
from importlib import import_module
from pathlib import Path

# The functions whose time counts for each part. Time in one that calls another is not counted twice.
PARTS = {
    "loading": ["flows.steps:load_inputs", "flows.steps:read_records"],
    "statistics": [f"flows.steps:{name}" for name in ("make_batches", "analyse_batch", "conclude")],
    "store, results, alerts": [
        f"flows.steps:{name}" for name in ("recheck_alerts", "store_review", "write_results", "deliver")
    ],
    "charts and HTML": ["flows.steps:render_report"],
    "WeasyPrint": ["tasks.report.document:write_document"],
}
OURS = [part for part in PARTS if part != "WeasyPrint"]


def timed_review():
    """Runs in a process of its own, as the command does."""
    spent, inner = Counter(), [0.0]

    def timed(part, function):
        @wraps(function)
        def run(*arguments, **keywords):
            inner.append(0.0)
            began = time.perf_counter()
            result = function(*arguments, **keywords)
            seconds = time.perf_counter() - began
            spent[part] += seconds - inner.pop()
            inner[-1] += seconds
            return result

        return run

    began = time.perf_counter()
    for part, names in PARTS.items():
        for module_name, name in (name.split(":") for name in names):
            module = import_module(f"fleetrel.{module_name}")
            setattr(module, name, timed(part, getattr(module, name)))
    spent["importing libraries"] = time.perf_counter() - began
    code = import_module("fleetrel.cli.main").main(["review", "records.csv", "lifetimes.csv"])
    Path("spent.json").write_text(json.dumps(spent))
    sys.exit(code)


def compare():
    from fleets import measure, write_lifetimes, write_records
    from pypdf import PdfReader

    script = Path(__file__).absolute()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        write_records("records.csv", 500)
        write_lifetimes("lifetimes.csv", 100)
        # The first run after an install also compiles the factor search and sets up Prefect's database.
        measure([sys.executable, script, "timed"])
        Path("fleetrel.duckdb").unlink()
        total, _ = measure([sys.executable, script, "timed"])
        spent = json.loads(Path("spent.json").read_text())
        pages = len(PdfReader("reports/2025-H2/report.pdf").pages)
    spent["Prefect: start-up, tasks, stop"] = total - sum(spent.values())
    print(f"A review of {pages} pages in {total:.1f} s:")
    for part, seconds in spent.items():
        print(f"  {part:32} {seconds:5.1f} s {seconds / total:4.0%}")
    ours = sum(spent[part] for part in OURS)
    print(f"Our own parts together: {ours:.1f} s")


if __name__ == "__main__":
    timed_review() if sys.argv[1:] else compare()
