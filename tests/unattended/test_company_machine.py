"""Proxies, old libraries and a read-only install. Every proxy here is a loopback port of the test's own."""

import asyncio
import os
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import requests

from fleetrel.flows.lasting_server import keep_views_local
from fleetrel.flows.proxies import bypass_for
from support.reviews import has_pango, pump_and_valve, types_in
from support.servers import Webhook, free_port

# Pango 1.42 has no such function, and cffi looks a function up only when it is first used.
OLD_PANGO = """
import sys
from weasyprint.text import ffi, line_break
class Old:
    def __getattr__(self, name):
        if name == "pango_context_set_round_glyph_positions":
            raise AttributeError(f"function/symbol '{name}' not found in library 'libpango-1.0.so.0'")
        return getattr(ffi.pango, name)
line_break.pango = Old()
from fleetrel.cli.main import main
sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture(autouse=True)
def _no_proxies_of_this_machine(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


def apply(monkeypatch, variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)


@pytest.mark.parametrize("scheme", ["http", "socks5", "socks"])
@pytest.mark.parametrize("bypassed", ["", "localhost,[::1]", "fe80::/10; [::1]:8080 .example.org"])
def test_no_proxy_comes_between_us_and_a_server_on_loopback(monkeypatch, scheme, bypassed):
    apply(monkeypatch, {"ALL_PROXY": f"{scheme}://127.0.0.1:{free_port()}", "NO_PROXY": bypassed})
    with Webhook() as server:
        apply(monkeypatch, bypass_for(f"http://{server.address}/api"))
        assert httpx.post(f"http://{server.address}", json="direct").status_code == 200
    assert server.messages == ["direct"]


def test_the_channels_keep_their_proxy(monkeypatch):
    with Webhook() as proxy:
        apply(monkeypatch, {"HTTP_PROXY": f"http://{proxy.address}", "NO_PROXY": "[::1]"})
        apply(monkeypatch, bypass_for("http://127.0.0.1:4200/api"))
        requests.post(f"http://localhost:{free_port()}/hook", json="by proxy", timeout=30)
    assert proxy.messages == ["by proxy"]


def test_a_client_of_a_server_elsewhere_can_be_made(monkeypatch):
    bypassed = "localhost,[::1],fe80::/10,.example.org"
    apply(monkeypatch, {"ALL_PROXY": f"socks5://127.0.0.1:{free_port()}", "NO_PROXY": bypassed})
    apply(monkeypatch, bypass_for("https://prefect.example.org/api"))
    httpx.Client().close()
    assert os.environ["NO_PROXY"] == "localhost,::1,.example.org"


def test_the_default_review_behind_a_proxy_and_with_an_old_pango_stores_and_sends(webhook, monkeypatch):
    if not has_pango():
        pytest.skip("there is no Pango to make old")
    proxies = {"ALL_PROXY": f"socks5://127.0.0.1:{free_port()}", "NO_PROXY": "localhost,[::1]"}
    apply(monkeypatch, proxies | {"PREFECT_HOME": "home"})
    command = [sys.executable, "-c", OLD_PANGO, "review", pump_and_valve(), "--pages", "flagged"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "1.44" in done.stderr) == (0, True), done.stderr
    assert (types_in()["pump"]["verdict"], len(webhook.messages)) == ("H1", 1)
    assert {path.suffix for path in Path("reports/2025-H2").glob("report*")} == {".html"}


def test_the_server_takes_the_views_for_its_ui_from_its_own_files(monkeypatch):
    from prefect.server.api import collections

    views = dict.fromkeys(collections.KNOWN_VIEWS, f"http://127.0.0.1:{free_port()}")
    monkeypatch.setattr(collections, "KNOWN_VIEWS", views)
    monkeypatch.setattr(collections, "get_collection_view", collections.get_collection_view)
    clients = []
    monkeypatch.setattr(httpx, "AsyncClient", lambda: clients.append("made"))
    keep_views_local()
    shown = {view: asyncio.run(collections.read_view_content(view)) for view in views}
    assert (clients, "process" in shown["aggregate-worker-metadata"]["prefect"]) == ([], True)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_emptied_cache_of_compiled_code_is_made_again(suffix):
    Path("kernel.py").write_text(
        "from fleetrel.reliability._factors.compiled import compiled\n"
        "@compiled\ndef double(x):\n    return 2 * x\n"
        "print(double(21), len(double.stats.cache_hits))\n"
    )

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
        return subprocess.check_output([sys.executable, "kernel.py"], env=environment, text=True).split()

    assert run() == ["42", "0"]
    [cached] = Path("cache").rglob(f"*.{suffix}")
    cached.write_bytes(b"")
    assert [run(), run()] == [["42", "0"], ["42", "1"]]


def test_a_cache_of_templates_that_is_damaged_or_cannot_be_written_changes_nothing():
    def say(cache):
        program = "from fleetrel.tasks.common.words import Words; print(Words('terms').more(1200))"
        environment = os.environ | {"XDG_CACHE_HOME": str(Path(cache).absolute()), "HOME": str(Path.cwd())}
        return subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)

    said = say("cache")
    [kept] = Path().rglob("templates/*")
    kept.write_bytes(kept.read_bytes()[:30])
    Path("a file").touch()
    assert [said, say("cache"), say("a file")] == ["1,200 more\n"] * 3
