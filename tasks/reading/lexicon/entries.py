"""The entries of lexicon.toml, with its lists and alternatives written out."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from itertools import product
from typing import Any


@cache
def _lexicon() -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "lexicon.toml").read_text(encoding="utf-8"))


def entry(*path: str) -> str:
    """Such as `entry("columns", "type", "usual")`. One that is not there is empty."""
    found = _lexicon()
    for key in path[:-1]:
        found = found.get(key, {})
    return re.sub(r"\$(\w+)", lambda name: entry("lists", name[1]), found.get(path[-1], ""))


def names_in(*path: str) -> list[str]:
    found = _lexicon()
    for key in path:
        found = found.get(key, {})
    return list(found)


def items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def spelled_out(item: str) -> list[str]:
    """ "{a|b} c" is "a c" and "b c"."""
    return ["".join(parts) for parts in product(*(part.split("|") for part in re.split("[{}]", item)))]
