import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ["DO_NOT_TRACK"] = "1"
for name in [name for name in os.environ if name.startswith("FLEETREL_")]:
    del os.environ[name]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")

FIELD = Path(__file__).parents[2] / "shared" / "field"
NO_FIELD_DATA = "the field data (../shared/field) is not beside this checkout"


def pytest_collection_modifyitems(items):
    """Marks what `make test-quick` leaves out."""
    listed = Path(__file__).with_name("slow.txt")
    slow = tuple(f"tests/{line}" for line in listed.read_text().splitlines() if not line.startswith("#"))
    for item in items:
        if item.nodeid.startswith(slow):
            item.add_marker("slow")


def pytest_unconfigure(config):
    """A green run without the field data proves less, and its very last line says so."""
    terminal = config.pluginmanager.get_plugin("terminalreporter")
    skipped = terminal.stats.get("skipped", []) if terminal else []
    if count := sum(NO_FIELD_DATA in str(report.longrepr) for report in skipped):
        terminal.write_line(f"{count} checks against published values were skipped: {NO_FIELD_DATA}.")


@pytest.fixture(scope="session")
def field():
    """The folder of real data, which is not ours to redistribute."""
    if not FIELD.is_dir():
        pytest.skip(NO_FIELD_DATA)
    return FIELD


@pytest.fixture(scope="session", autouse=True)
def _in_every_language():
    """Whatever a test words in English is also worded in each other language, where a slip fails it."""
    from fleetrel.tasks.common import words
    from fleetrel.tasks.common.language import ENGLISH, current_language, in_language, languages

    expand, others = words._expand, set(languages()) - {ENGLISH}

    def expand_in_all(*sentence):
        text = expand(*sentence)
        for language in others if current_language() == ENGLISH else ():
            with in_language(language):
                expand(*sentence)
        return text

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(words, "_expand", expand_in_all)
        yield


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Default paths are relative, so each test runs in a folder of its own."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Runs a command in this process: `cli("fit", path, "--json")` has .code, .out, .err and .json."""
    from support.commands import run_in_process

    return lambda *arguments: run_in_process(arguments, capsys)


@pytest.fixture
def review(cli):
    """A review that must succeed, without Prefect's server and, unless `report=True`, without a PDF."""

    def run(*arguments, report=False):
        outcome = cli("review", *arguments, "--direct", *([] if report else ["--no-report"]))
        assert outcome.code == 0, outcome.err
        return outcome

    return run


@pytest.fixture
def webhook(monkeypatch):
    """The one alert channel. A refused message is not tried again within a run."""
    from support.servers import Webhook

    with Webhook() as hook:
        monkeypatch.setenv("FLEETREL_ALERT_URLS", hook.url)
        monkeypatch.setenv("FLEETREL_ALERTS__RETRY_SECONDS", "0")
        yield hook
