"""What a header says of its figures beyond their name: a multiple, and a unit."""

import math
import re
import unicodedata
from typing import NamedTuple

from fleetrel.tasks.common.units import UNIT_WORDS

_MULTIPLES = {
    "hundreds?": 10**2,
    "k|thousands?|thous|тис(яч[аіу]?)?|тыс(яч[аиу]?)?": 10**3,
    "millions?|mln|mio|млн": 10**6,
    "billions?|bn|млрд": 10**9,
}
# These may be multiples, but not one that every reader would take alike.
_UNCLEAR = "m|mm|mil|kh|khrs?|kmi|kcycles|kilocycles|lakhs?|tens|dozens?|percent|pct|[%‰]"
_PER = ("per", "на", "/")
_TIMES = ("x", "х", "×", "*", "in")
_FILLER = "flight|flying|operating|total|decimal|number|count|qty|no|n|pcs|шт|од|of|s"
# Kilocycles are a unit in their own right, as kilometres are.
_KILO, _MEGA = r"(?<![a-z0-9])k(ilo[ -]?)?(?=hours|miles)", r"(?<![a-z])mega[ -]?(?=hours|miles|cycles)"
_SHORTHAND = {
    "[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+": r"^\g<0>",
    "(?<=[a-z])(?=[A-Z][a-z])": " ",
    r"(?i)\bh+:m+(:s+)?\b": "h",
    r"(?i)\bh+[.,]mm\b": "hhmm",
    r"(?i)(per[ _]*[0-9]+)m(?![a-z])": r"\1 million",
    r"(?i)\b(fpmh|ppm)\b": "per million",
    r"\bFITs?\b": "per billion",
    rf"(?i){_KILO}": "thousand ",
    rf"(?i){_MEGA}": "million ",
}
_POWER = r"(?:10 ?(?:\^|\*\*) ?|(?<![^\W\dx])1?e(?=[-+])|1(?:\.0)?e)([-+]?[0-9]{1,2})(?![0-9])"
_NUMBER = r"[0-9]+(?:[ ,.'_]000)+(?![0-9])|[0-9]+(?:[.,][0-9]+)?"
_TOKEN = re.compile(rf"{_POWER}|{_NUMBER}|[^\W\d_]+|[/×*%‰]")


class Measure(NamedTuple):
    # As written: 1000 for "per 1000 h" and "thousand km" alike, and 0.001 for "×10^-3".
    multiple: float = 1
    # Whether the multiple, or else the unit, follows "per".
    is_per: bool = False
    unit: str | None = None
    # The part that looks like a multiple and cannot be read as one.
    unclear: str | None = None

    @property
    def has_multiple(self) -> bool:
        return self.multiple != 1 or self.unclear is not None


def read_measure(header: str) -> Measure:
    text = _spelled_out(header)
    tokens = list(_TOKEN.finditer(text))
    words = [token[0] for token in tokens]
    factors = {at: factor for at in range(len(words)) if (factor := _factor(tokens, at)) != 1}
    places = list(factors)
    # "100 thousand" is one multiple, and "thousands per 100" is two.
    unclear = [at for at in places if not factors[at] or (at > places[0] and at - 1 not in factors)]
    units = [unit for word in words for unit, known in UNIT_WORDS.items() if re.fullmatch(known, word)]
    return Measure(
        multiple=math.prod(filter(None, factors.values())),
        is_per=any(word in _PER for word in (words[: places[0]][-1:] if places else words)),
        unit=units[-1] if units else None,
        unclear=words[unclear[0]] if unclear else None,
    )


def has_prefix(header: str) -> bool:
    """Whether its multiple is written onto the unit, as in "Kilohours"."""
    return bool(re.search(f"(?i){_KILO}|{_MEGA}", header))


def is_measure(text: str) -> bool:
    """Whether the text is nothing but a multiple and a unit, as "per 100k flight hours" is."""
    known = "|".join([*UNIT_WORDS.values(), *_MULTIPLES, _UNCLEAR, *map(re.escape, _PER + _TIMES), _FILLER])
    words = (token[0] for token in _TOKEN.finditer(_spelled_out(text)))
    return all(word[-1].isdigit() or re.fullmatch(known, word) for word in words)


def _spelled_out(header: str) -> str:
    for pattern, words in _SHORTHAND.items():
        header = re.sub(pattern, words, header)
    return unicodedata.normalize("NFKC", header).casefold().replace("−", "-")


def _factor(tokens: list[re.Match[str]], at: int) -> float | None:
    """What this word or number multiplies by: 1 if it is part of a name, and None if that is not clear."""
    word = tokens[at][0]
    if not word[-1].isdigit():
        return None if re.fullmatch(_UNCLEAR, word) else _word_multiple(word) or 1
    text, (start, end) = tokens[at].string, tokens[at].span()
    before = tokens[at - 1][0] if at else ""
    after = tokens[at + 1][0] if at + 1 < len(tokens) else ""
    if before in ("per", "на") or _word_multiple(after) or re.fullmatch(_POWER, word):
        return _number(word)
    # An exponent that has lost its place, as in "10-6".
    if word == "10" and after.isdecimal():
        return None
    # Other numbers are multiples if they are round and counted in nothing but a unit, unlike "Engine 1",
    # "B100" and "(100 aircraft)".
    is_signed = before in ("/", *_TIMES)
    if not re.fullmatch("1?0[0 ,.'_]+", word) and not (is_signed and word == "10"):
        return None if before in _TIMES[:-1] else 1
    if not is_signed and re.search(r"[^\W_]-?$", text[:start]) and not is_measure(before):
        return 1
    rest = re.split(r"[)\]]", text[end:])[0]
    return _number(word) if is_measure(rest) or read_measure(rest).unit else None


def _word_multiple(word: str) -> float | None:
    return next((size for words, size in _MULTIPLES.items() if re.fullmatch(words, word)), None)


def _number(token: str) -> float | None:
    if power := re.fullmatch(_POWER, token):
        return float(f"1e{power[1]}")
    digits = re.sub(r"[ ,.'_](?=000)", "", token)
    # "000s" is how accounts write thousands.
    return (
        float(f"1{digits}" if digits == "000" else digits) if digits.isdecimal() and digits != "00" else None
    )
