import re
import tomllib
from pathlib import Path

import pytest

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.settings.sources import load_settings, salvage_settings
from support.reviews import CALM, results_in, types_in, write_records


def write_settings(text):
    Path("fleetrel.toml").write_text(text, encoding="utf-8")


def test_a_flag_beats_the_environment_which_beats_the_file(monkeypatch):
    write_settings("alpha = 0.01\nbeta = 0.01\nratio = 3")
    monkeypatch.setenv("FLEETREL_ALPHA", "0.02")
    monkeypatch.setenv("FLEETREL_BETA", "0.02")
    settings = load_settings(None, {"alpha": "0.03"})
    assert (settings.alpha, settings.beta, settings.ratio) == (0.03, 0.02, 3)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("alpah = 0.01", "Did you mean alpha?"),
        ('title = "x"', "Did you mean report.title?"),
        ("[types.pump]\nratoi = 3", "Did you mean types.pump.ratio?"),
        ("alpha = ", "not valid TOML"),
        ("[schedule]\npassword = false", "schedule.password: write ASCII"),
        ('[schedule]\ntimezone = "Kyiv"', "not a time zone"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(text, advice):
    write_settings(text)
    with pytest.raises(InputError, match=re.escape(advice)):
        load_settings()


def test_a_type_can_have_criteria_of_its_own(review):
    write_settings('[types." Strict"]\nalpha = 1e-6\n[types.gone]\nalpha = 0.1')
    review(write_records("r.csv", {"strict": [*CALM, 14], "usual": [*CALM, 14]}))
    assert (types_in()["strict"]["verdict"], types_in()["usual"]["verdict"]) == ("undecided", "H1")
    assert [note["type"] for note in results_in()["notes"]] == ["gone"]


def test_paths_in_the_file_start_at_the_file():
    Path("site").mkdir()
    Path("site/own.toml").write_text('db = "fleet.duckdb"')
    assert load_settings(Path("site/own.toml")).db == Path("site/fleet.duckdb")


def test_a_comma_inside_a_channel_url_does_not_split_it(monkeypatch):
    monkeypatch.setenv("FLEETREL_ALERT_URLS", "mailto://host?to=a@example.org,b@example.org, json://host")
    urls = [url.get_secret_value() for url in load_settings().alerts.urls]
    assert urls == ["mailto://host?to=a@example.org,b@example.org", "json://host"]


def test_channels_are_salvaged_from_settings_with_a_mistake():
    write_settings('alpah = 0.01\n[alerts]\nurls = ["json://host"]')
    assert [url.get_secret_value() for url in salvage_settings(None, None).alerts.urls] == ["json://host"]


def test_init_writes_every_default_and_overwrites_nothing(cli):
    assert cli("init").code == 0
    assert load_settings() == Settings()
    uncommented = re.sub(r"(?m)^#(?=\S)", "", Path("fleetrel.toml").read_text(encoding="utf-8"))
    given = tomllib.loads(uncommented)
    assert Settings.model_validate(given).input.files[0].match == given["input"].pop("files")[0]["match"]
    assert Settings.model_validate(given).alerts.mail.host == given["alerts"].pop("mail")["host"]
    assert Settings.model_validate(given).model_dump(exclude={"types"}) == Settings().model_dump(
        exclude={"types"}
    )
    assert given["schedule"]["cron"] == "0 6 15 1,7 *"
    write_settings("alpha = 0.01")
    assert "Kept fleetrel.toml" in cli("init").out
    assert load_settings().alpha == 0.01


def test_a_blank_table_can_be_filled_in_and_reviewed(cli, review):
    cli("init")
    with Path("tables/records.csv").open("a") as table:
        table.write("pump,2025-H2,1000,9,,0.001\n")
    review("tables/records.csv")
    assert types_in()["pump"]["verdict"] == "H1"


def test_a_flag_beats_a_types_own_table_too():
    write_settings("[types.pump]\nalpha = 0.001\nratio = 3")
    pump = load_settings(None, {"alpha": 0.2}).for_type("pump")
    assert (pump.alpha, pump.ratio) == (0.2, 3)


def test_a_misplaced_url_is_not_echoed():
    write_settings('[types]\nurls = ["json://duty:s3cret@host"]')
    with pytest.raises(InputError, match=r"json://…'"):
        load_settings()
