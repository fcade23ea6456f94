"""The manual's examples work, and it leaves out no flag or setting."""

import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

from fleetrel.cli.main import command_parser
from fleetrel.tasks.settings.model import Settings
from support.reviews import pump_and_valve, results_in, text_of, types_in

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def blocks(language, text=MANUAL):
    return [body for tag, body in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text) if tag == language]


def commands(text):
    lines = "".join(blocks("sh", text)).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("fleetrel ")]


def test_the_readmes_commands_run(cli):
    """Prefect has tests of its own, so reviews are direct here and `serve` is left out."""
    readme = PAGES[0].read_text(encoding="utf-8")
    Path("records.csv").write_text(blocks("csv", readme)[0])
    shutil.copytree(ROOT / "examples", "examples")
    outcomes = {}
    for words in commands(readme):
        if words[0] != "serve":
            outcomes[words[0]] = outcome = cli(*words, *["--direct"] * (words[0] == "review"))
            assert outcome.code == 0, outcome.err
    assert types_in()["Fuel pump"]["verdict"] == "H1"
    assert "Fuel pump" in outcomes["alerts"].out


@pytest.mark.parametrize("words", commands(MANUAL), ids=" ".join)
def test_each_command_is_understood(words):
    assert command_parser(words[0]).parse_intermixed_args(words[1:]).run


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: re.findall(r"import (\w+)", code)[-1])
def test_each_python_example_runs(code, capsys):
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("toml"), ids=lambda text: text.split()[0])
def test_each_example_of_settings_is_valid(text):
    assert Settings.model_validate(tomllib.loads(text)) != Settings()


def test_the_example_template_works(review):
    Path("own.j2").write_text(blocks("jinja")[0])
    review(pump_and_valve(), "--template", "own.j2", "--pages", "flagged", report=True)
    assert "Accepted for 2025-H2" in text_of()


def test_the_reference_is_what_the_code_says():
    pages = runpy.run_path(ROOT / "scripts/reference.py")["pages"]()
    stale = [
        name for name, text in pages.items() if (ROOT / "docs/reference" / name).read_text("utf-8") != text
    ]
    assert stale == [], "run `make reference`"
    assert re.findall(r"(?m)^.*\|  \|$", pages["commands.md"] + pages["settings.md"]) == []


def test_each_message_code_that_the_guide_explains_exists():
    guide, codes = (
        (ROOT / path).read_text("utf-8") for path in ("docs/messages.md", "docs/reference/messages.md")
    )
    explained = re.findall(r"`[a-z]+\.[a-z_]+`", guide.partition("## Other common notes")[2])
    assert explained
    assert [code for code in explained if code not in codes] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_walk_goes_as_it_says(cli):
    """Reviews are direct here, and `serve` and the mail server have tests of their own."""
    walk, printed = (ROOT / "docs/walk.md").read_text(encoding="utf-8"), ""
    for words in commands(walk):
        if words[0] != "serve" and words != ["alerts", "test"]:
            outcome = cli(*words, *["--direct"] * (words[0] == "review"))
            assert outcome.code == 0, outcome.err
            printed += outcome.out
    quoted = [" ".join(line.split()) for line in "".join(blocks("text", walk)).splitlines()]
    assert [line for line in quoted if line not in " ".join(printed.split())] == []
    assert "Replace batch C" in text_of()
    notes = results_in()["notes"]
    assert notes
    assert all(f"`{note['code']}`" in MANUAL for note in notes)
