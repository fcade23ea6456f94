"""How much room a text takes in DejaVu Sans. It is an estimate, since asking Pango costs a layout."""

import unicodedata
from functools import cache, lru_cache

from fleetrel.tasks.common.formats import shorten

POINTS_A_MM = 72 / 25.4
PAGE_WIDTH = 174 * POINTS_A_MM

# In ems.
_NARROW = {
    **dict.fromkeys("iljIJіїјІЇ'", 0.29),
    **dict.fromkeys(" \u00a0\u202f.,:;/", 0.33),
    **dict.fromkeys("ftr()-![]", 0.39),
    **dict.fromkeys("cszxvykгстзує–†", 0.56),
    **dict.fromkeys("mwMW%шщжюфШЩЖЮФ@", 0.93),
    **dict.fromkeys("<>=+±×÷~#", 0.84),
}
_BOLD = 1.13


@cache
def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return _NARROW.get(letter, 0.71 if letter.isupper() else 0.64)


@lru_cache(maxsize=1 << 14)
def _ems(text: str) -> float:
    return sum(map(_letter_width, text))


def width_of(text: str, size: float, *, is_bold: bool = False) -> float:
    """In points, as is the `size`."""
    return _ems(text) * size * (_BOLD if is_bold else 1)


def lines_of(text: str, size: float, room: float, *, is_bold: bool = False) -> int:
    """Lines end short of the margin, by about half a word."""
    width = width_of(text, size, is_bold=is_bold)
    return 0 if not text else 1 if width <= room else int(width / max(room - 2.2 * size, size)) + 1


def fitted(text: str, size: float, room: float) -> str:
    length = min(len(text), 120)
    while length > 6 and width_of(shorten(text, length), size) > room:
        length -= 2
    return shorten(text, max(length, 6))


def needs_shaping(text: str) -> bool:
    """Whether its script joins letters or runs from right to left."""
    return not text.isascii() and any(
        unicodedata.bidirectional(letter) in ("R", "AL") or unicodedata.category(letter) in ("Mn", "Mc")
        for letter in text
    )
