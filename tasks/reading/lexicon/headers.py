"""What a header says: whether it is a usual one, and what its words hint at."""

import re
import unicodedata
from functools import cache, lru_cache
from itertools import pairwise
from typing import Literal

from fleetrel.tasks.common.kinds import Kind
from fleetrel.tasks.reading.lexicon.entries import entry, items, names_in, spelled_out
from fleetrel.tasks.reading.lexicon.measures import is_measure, read_measure

Strength = Literal["strong", "weak", "against"]

_LONGEST = 200
# "Hours (cumulative)" are not the hours of a period.
_OTHER_MEANING = re.compile(
    r"(?i)[(\[,].*\b(cumul|ytd|to date|since|avg|average|mean|plan|min|%"
    r"|накоп|нарост|нараст|серед|средн|план|хв|мин)"
)
_QUALIFIER = re.compile(r"(?is)\(.*?\)|\[.*?\]|,(?!000).*|\s(?:per|на)\s+[0-9].*")
_MULTIPLE_START = re.compile(
    r"(?i)(?<=\w)[\s_]*(per|на|/|×|(?<![^\W_])(x|in|k|[0-9]|thous|million|т[иы]с|млн))"
)


def plain(header: str) -> str:
    """Without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold().replace("ё", "е"))


def split_header(header: str) -> tuple[str, str]:
    """The name in "Flight Hours (h)", "Наработка, ч", "age_h" or "rate_per_100k", and what qualifies it."""
    if _OTHER_MEANING.search(header):
        return header, ""
    qualifiers = _QUALIFIER.findall(header)
    name = _QUALIFIER.sub("", header)
    for start in _MULTIPLE_START.finditer(name):
        rest = name[start.start() :]
        if is_measure(rest) and read_measure(rest).has_multiple:
            return name[: start.start()], " ".join(qualifiers)
    name = re.sub(r"(?i)[\s_]+(in\s+)?(h|hr|hrs|fh|km|days|years|ч|год)\.?\s*$", "", name)
    return name, " ".join(qualifiers)


@lru_cache(maxsize=4096)
def forms(header: str) -> tuple[str, str]:
    """Plain as it stands, and plain without its unit."""
    return (plain(header), plain(split_header(header)[0])) if len(header) < _LONGEST else ("", "")


def rank(header: str, name: str, within: Kind | str = "") -> tuple[int, int] | None:
    """Its place among the usual headers of a column, in which lower is better. None if it is not one."""
    ranks = _usual("columns", name, within)
    return min(((ranks[form], at) for at, form in enumerate(forms(header)) if form in ranks), default=None)


def is_usual(header: str) -> bool:
    """Of any column of any kind of table."""
    return not _all_usual().isdisjoint(forms(header))


def is_name(header: str) -> bool:
    """Whether it is a usual header of a column that names something."""
    return any(forms(header)[0] in _usual("columns", n) for n in ("type", "unit", "fleet", "serial", "mode"))


def meaning_of(name: str, kind: str = "") -> str:
    """One plain line on a column, as it is in a kind of table."""
    return entry("meanings", kind, name) or entry("meanings", "any", name)


def hints(header: str, name: str, strength: Strength = "strong") -> bool:
    """Whether some word of the header speaks so of a column."""
    return _starts(header, "columns", name, strength)


def is_about(header: str, *topics: str) -> bool:
    return any(
        forms(header)[0] in _usual("topics", topic) or _starts(header, "topics", topic, "strong")
        for topic in topics
    )


def is_usual_for(header: str, topic: str) -> bool:
    return forms(header)[0] in _usual("topics", topic)


@cache
def _usual(part: str, name: str, within: Kind | str = "") -> dict[str, int]:
    # Beside covariates a loose synonym would take a column that the user meant as one.
    scopes = [within] if isinstance(within, str) else [within.name, *["covariates"] * within.has_covariates]
    text = next(filter(None, (entry(part, name, "usual_in", scope) for scope in scopes)), None)
    headers = (plain(one) for item in items(text or entry(part, name, "usual")) for one in spelled_out(item))
    return {header: place for place, header in enumerate(dict.fromkeys(headers))}


@cache
def _all_usual() -> frozenset[str]:
    return frozenset(
        header
        for name in names_in("columns")
        for scope in ("", *names_in("columns", name, "usual_in"))
        for header in _usual("columns", name, scope)
    )


@lru_cache(maxsize=2**16)
def _starts(header: str, *path: str) -> bool:
    """The words of "JASCCode" are "jasc" and "code", and "P/N" is one."""
    header = re.sub(r"\b(\w)/(\w)\b", r"\1\2", header[:_LONGEST])
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header)
    words = re.findall(r"[^\W\d_]+", spaced.casefold())
    return any(map(_pattern(*path).match, [*words, *map("".join, pairwise(words))]))


@cache
def _pattern(*path: str) -> re.Pattern[str]:
    return re.compile("|".join(entry(*path).split()) or "(?!)")
