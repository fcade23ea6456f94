"""Every folder of words has the codes of the English one, and says all that it says.

conftest.py also words each sentence that any test shows in the other languages, with its real values.
"""

import re
from datetime import date
from pathlib import Path

import pytest
from jinja2 import Environment, nodes

from fleetrel.tasks.common import formats
from fleetrel.tasks.common.language import ENGLISH, in_language, languages

WORDS = Path(__file__).parents[2] / "templates/words"
OTHERS = [language for language in languages() if language != ENGLISH]


def topics(language):
    """Without the grammar that a language keeps for its own use."""
    return sorted({path.name.partition(".")[0] for path in (WORDS / language).iterdir()} - {"grammar"})


def macros(language, topic):
    tree = Environment().parse((WORDS / language / f"{topic}.txt.j2").read_text(encoding="utf-8"))
    return {macro.name: macro for macro in tree.find_all(nodes.Macro) if not macro.name.startswith("_")}


def contract(macro):
    """Its arguments, the flags that it advises, the keys that it looks up, and its tables' widths."""
    texts = [node.data for node in macro.find_all(nodes.TemplateData)]
    texts += [node.value for node in macro.find_all(nodes.Const) if isinstance(node.value, str)]
    headed = [node.node for node in macro.find_all(nodes.Filter) if node.name == "heading"]
    return {
        "arguments": [argument.name for argument in macro.args],
        "flags": set(re.findall(r"--[a-z][a-z-]+", " ".join(texts))),
        "keys": {pair.key.value for pair in macro.find_all(nodes.Pair) if isinstance(pair.key, nodes.Const)},
        "heads": {len(heads.items) for heads in headed if isinstance(heads, nodes.List)},
    }


@pytest.mark.parametrize("language", OTHERS)
def test_a_language_has_the_same_topics(language):
    assert topics(language) == topics(ENGLISH)


@pytest.mark.parametrize("topic", topics(ENGLISH))
@pytest.mark.parametrize("language", OTHERS)
def test_a_topic_has_the_same_codes(language, topic):
    ours, theirs = macros(ENGLISH, topic), macros(language, topic)
    assert theirs.keys() == ours.keys()
    for name in ours:
        wanted, found = contract(ours[name]), contract(theirs[name])
        # A language may need more to decline a word.
        found["arguments"] = found["arguments"][: len(wanted["arguments"])]
        found["keys"] &= wanted["keys"]
        assert found == wanted, name


def test_ukrainian_numbers_dates_and_plurals():
    """The forms follow the plural rules of CLDR, worked by hand."""
    with in_language("uk"):
        assert [formats.plural(count, "відмова", "відмови", "відмов") for count in (1, 2, 5, 11, 21, 34)] == [
            *("1 відмова", "2 відмови", "5 відмов", "11 відмов", "21 відмова", "34 відмови")
        ]
        assert [formats.unit("cycles", count) for count in (1, 3, 12, "2,5")] == [
            *("цикл", "цикли", "циклів", "циклу")
        ]
        assert (formats.unit("hours"), formats.unit("tonnes")) == ("годин", "tonnes")
        assert formats.number(12345.6).split() == ["12", "346"]
        assert formats.number(0.25) == "0,250"
        assert formats.day(date(2025, 7, 1), "d MMMM") == "1 липня"
        assert formats.period("2025-H2").split() == ["II", "півр.", "2025"]
