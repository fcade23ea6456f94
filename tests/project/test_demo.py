"""The demo as a user gets it: from a wheel, outside the checkout, through Prefect's temporary server."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from fleetrel.examples.make_fleet import write_fleet
from fleetrel.examples.make_freighters import write_freighters
from support.reviews import all_text_of, document_at, pages_of, results_in, run_process, types_in

pytestmark = pytest.mark.xdist_group("demo")

ROOT = Path(__file__).parents[2]
FOLDERS = ("cli", "examples", "flows", "package", "reliability", "tasks", "templates")
# Python runs this in the command and in each process that it starts, the Prefect server included.
WATCH = """
import os, sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.bind"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else "localhost"
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0].decode() if isinstance(arguments[0], bytes) else arguments[0]
    else:
        return
    with open(os.environ["SOCKET_LOG"], "a") as log:
        print(os.getpid(), host, file=log)

sys.addaudithook(watch)
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "-n", source], check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
    return site


@pytest.fixture(scope="module")
def demo(installed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    (folder / "sitecustomize.py").write_text(WATCH)
    # Without the tests' own switches, since the product must turn Prefect's analytics off by itself.
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("PREFECT", "DO_NOT"))
    }
    environment |= {
        "PYTHONPATH": os.pathsep.join([str(installed), str(folder)]),
        "SOCKET_LOG": str(folder / "sockets.log"),
        "XDG_STATE_HOME": str(folder / "state"),
    }
    done = run_process("demo", "--out", "out", cwd=folder, env=environment)
    assert done.returncode == 0, done.stderr
    assert str(installed) in done.stdout
    return folder, done


def test_the_wheel_holds_every_file_under_one_name(installed):
    assert [path.name for path in installed.iterdir() if path.suffix != ".dist-info"] == ["fleetrel"]
    for folder in FOLDERS:
        target = installed / "fleetrel" / ("" if folder == "package" else folder)
        files = [path for path in (ROOT / folder).rglob("*.*") if "__pycache__" not in path.parts]
        assert [path for path in files if not (target / path.relative_to(ROOT / folder)).exists()] == []


def test_the_demo_finds_what_was_planted(demo):
    out = demo[0] / "out"
    found = types_in(out)
    alerts = {(alert["type"], alert["kind"]) for alert in results_in(out)["alerts"]}
    assert alerts == {("FP-220", "period"), ("FP-220", "sequential")}
    assert (found["SG-41"]["standing"], found["SG-41"]["worse_since"]) == ("continuing", "2024-H1")
    assert [found[name]["causes"]["grown"][0]["cause"] for name in ("FP-220", "SG-41")] == [
        "Seal leak",
        "Brush wear",
    ]
    assert found["BR-7"]["life"]["replacement"]["saving"] > 0
    assert [finding["variables"] for finding in found["FP-220"]["factors"]["findings"]] == [["batch"]]
    [weibull] = [fit for fit in found["BR-7"]["life"]["fits"] if fit["model"] == "weibull"]
    assert weibull["parameters"]["shape"] == pytest.approx(3.2, rel=0.15)
    assert (found["HV-12"]["improved"], found["WR-9"]["set_aside"]) == (True, ["2022-H1"])
    text = all_text_of(out / "report.pdf")
    for shown in (
        "Huber",
        "life table",
        "DN (inverse Gaussian)",
        "plan",
        "batch C",
        "Регулятор температури газів",
    ):
        assert shown in text


def test_the_demo_finds_the_bad_aircraft_the_rogue_the_sound_removals_and_the_fix(demo):
    out = demo[0] / "out"
    found = results_in(out)
    assert [unit["unit"] for unit in found["units"] if unit["flagged"]] == ["TP-07"]
    assert [unit["unit"] for unit in types_in(out)["WH-4"]["units"] if unit["flagged"]] == ["TP-07"]
    assert (found["repeats"][0]["type"], found["repeats"][0]["unit"]) == ("WH-4", "TP-07")
    assert [(rogue["type"], rogue["serial"]) for rogue in found["rogues"]] == [("DU-8", "007731")]
    assert found["no_fault_found"][0]["type"] == "SD-2"
    assert [(action["type"], action["verdict"]) for action in found["actions"]] == [("OC-6", "worked")]
    first, *_ = pages = pages_of(out / "report.pdf")
    assert [name for name in ("TP-07", "007731", "SD-2", "The fix worked: OC-6") if name not in first] == []
    assert len(pages) <= 10


def test_the_demo_follows_the_freighters_parts(demo):
    found = types_in(demo[0] / "out")
    assert (found["BV-10"]["retired"], found["BV-10"]["forecast"], found["BV-10M"]["fitted"]) == (
        True,
        None,
        28,
    )
    assert found["GN-90"]["ageing"]["shape"] == pytest.approx(3.5, rel=0.15)
    assert (found["ST-30"]["measure"], found["ST-30"]["ageing"]["explanation"]) == ("cycles", "age")


def test_the_terminal_is_spared_prefects_log(demo):
    folder, done = demo
    report = document_at(folder / "out/report.pdf")
    assert ("FP-220" in done.stdout, report.name in done.stdout) == (True, True)
    assert [line for line in done.stderr.splitlines() if not re.search(r"\.csv: |[Pp]ango", line)] == []


def test_the_demo_opens_no_connection_beyond_loopback(demo):
    pids, hosts = zip(
        *(line.split() for line in (demo[0] / "sockets.log").read_text().splitlines()), strict=True
    )
    assert len(set(pids)) >= 2, "the server was watched too"
    assert set(hosts) <= {"127.0.0.1", "::1", "localhost"}


@pytest.mark.parametrize(("folder", "write"), [("fleet", write_fleet), ("freighters", write_freighters)])
def test_an_example_is_what_its_script_writes(folder, write, tmp_path):
    write(tmp_path)
    for path in (ROOT / "examples" / folder).iterdir():
        assert (tmp_path / path.name).read_bytes() == path.read_bytes()
