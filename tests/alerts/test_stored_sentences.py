"""The store keeps what an alert says as codes, and a message is worded when it is sent."""

import json
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import duckdb
import numpy as np
import pytest

from fleetrel.tasks.common.language import languages
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.store import said
from support.reviews import CALM, pump_and_valve, results_in, write_records


def stored(query):
    with duckdb.connect("fleetrel.duckdb", read_only=True) as store:
        return [sentence for (codes,) in store.execute(query).fetchall() for sentence in json.loads(codes)]


def test_every_sentence_of_the_demos_alerts_is_kept_as_a_code(review):
    examples = Path(str(files("fleetrel.examples")))
    review(examples / "fleet", "--config", examples / "demo.toml", "--db", "fleetrel.duckdb")
    sentences = stored("SELECT said_summary FROM alerts UNION ALL SELECT said_details FROM alerts")
    assert [sentence for sentence in sentences if not isinstance(sentence, dict)] == []
    with duckdb.connect("fleetrel.duckdb", read_only=True) as store:
        kept = store.execute("SELECT said_details, details FROM alerts").fetchall()
    assert [said.reword(codes, "") for codes, _ in kept] == [text for _, text in kept]
    assert {"alerts.summary", "review.count_explained"} < {sentence["code"] for sentence in sentences}


def test_a_message_that_waited_is_worded_when_it_is_sent(review, webhook, cli):
    webhook.refusals = 1
    review(pump_and_valve())
    Path("own/words").mkdir(parents=True)
    macro = "{% macro summary(label, period, count) %}Look at the {{ label }}: {{ count }}.{% endmacro %}"
    Path("own/words/alerts.txt.j2").write_text(macro)
    Path("fleetrel.toml").write_text('report.template = "own"')
    cli("alerts", "resend")
    assert "Look at the pump: 30 failures against" in webhook.texts[0]


@pytest.mark.parametrize("language", [language for language in languages() if language != "en"])
def test_alerts_and_withdrawals_follow_the_language_in_force(review, webhook, cli, monkeypatch, language):
    def english_words(text):
        without_commands_or_paths = " ".join(word for word in text.split("`")[::2])
        return {"failures", "expected", "Alert", "alert", "the"} & {*without_commands_or_paths.split()}

    review(pump_and_valve())
    monkeypatch.setenv("FLEETREL_REPORT__LANGUAGE", language)
    cli("alerts", "resend", "pump")
    review(write_records("corrected.csv", {"pump": [3]}))
    cli("alerts", "test")
    assert [bool(english_words(text)) for text in webhook.texts] == [True, False, False, False]
    assert "30" in webhook.texts[1]
    monkeypatch.delenv("FLEETREL_REPORT__LANGUAGE")
    assert "no longer stands" in cli("alerts", "--all", "--json").json[0]["history"][-1]["note"]


def test_a_message_opens_with_a_rise_of_the_whole_fleet(review, webhook):
    review(
        write_records(
            "winter.csv", {f"part {n}": [*(4 * count for count in CALM), 48 + n] for n in range(12)}
        )
    )
    found = results_in()["fleet_wide"]
    opening = str(Sentences("fleet_wide").fleet_rose(found["ratio"], found["beyond"]))
    assert (webhook.messages[0]["message"].startswith(opening), webhook.texts[0].count(opening)) == (True, 1)


def test_only_the_figures_that_a_macro_reads_are_kept():
    @dataclass
    class Result:
        verdict: str
        failures: np.int64
        expected: float
        secret: str

    kept = said.keep([Sentences("review").count_against_expected(Result("H1", np.int64(30), 5.25, "x"))])
    [sentence] = json.loads(kept.codes)
    assert sentence["values"] == [{"attributes": {"verdict": "H1", "failures": 30, "expected": 5.25}}]
    assert said.reword(kept.codes, "") == kept.text != ""


def test_an_object_that_is_shown_whole_leaves_the_sentence_as_its_text():
    kept = said.keep([Sentences("terms").as_given(Path("pump"))])
    assert (json.loads(kept.codes), kept.text) == (["pump"], "pump")


def test_a_code_that_a_later_version_lacks_gives_the_text_as_it_was():
    codes = json.dumps([Sentence("alerts.gone", (3,)).to_data()])
    assert said.reword(codes, "As it was.") == said.sentence_of(codes, "As it was.") == "As it was."
