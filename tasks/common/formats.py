"""Numbers as a reader wants them: in reports, alerts and on the terminal."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal

from fleetrel.tasks.common.language import current_locale, number_symbols
from fleetrel.tasks.common.sentences import Sentences, Text

MISSING = "–"
DAGGER = "\u00a0†"

_PERIOD = re.compile(r"(\d{4})-([HQ]?)(\d\d?)")
_END_OF_SENTENCE = re.compile(r"(?<=\S{3}[.?]) (?=[^\W\da-zа-яіїєґ]|--|['“«`])")
_FLAG = re.compile(r"(?<![\w-])--[a-z]")
# The order in which a macro gives a noun's forms. A language leaves out those that it lacks.
_PLURAL_FORMS = ("zero", "one", "two", "few", "many", "other")

_terms = Sentences("terms")


def _local(text: str) -> str:
    """A number in Python's notation, with the language's marks for thousands and decimals."""
    return text.translate(number_symbols())


def written(value: float, pattern: str) -> str:
    """By one of Python's patterns, such as ",.8g"."""
    return _local(format(value, pattern))


def number(value: float | None, digits: int = 3) -> str:
    """About `digits` significant digits, though a whole part is written in full up to a billion."""
    return _local(_significant(value, digits))


def _significant(value: float | None, digits: int) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e9:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")))))
    return f"{value:,.{decimals}f}"


def rounded(value: float, digits: int = 2) -> str:
    """No more than `digits` significant digits, for a figure that is only a guide: 3,400 or 0.5."""
    return _local(f"{float(f'{value:.{digits}g}'):,.12g}")


def amount(value: float) -> str:
    """An age or a use, without the zeros that would make a round one look measured."""
    text = _significant(value, 3)
    return _local(text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text)


def estimated(value: float, bounds: tuple[float, float] = (math.nan, math.nan)) -> str:
    """An estimate: three significant digits, or as many more as tell its bounds well apart."""
    width, digits = bounds[1] - bounds[0], 3
    if 0 < width < abs(value) < math.inf:
        digits = min(max(math.floor(math.log10(abs(value))) - math.floor(math.log10(width / 2)) + 1, 3), 9)
    return number(float(f"{value:.{digits}g}"), digits)


def exact(value: float) -> str:
    """A value from the data or the settings, which is not an estimate."""
    return _local(f"{value:,.6g}") if 1e-4 <= value < 1e5 else number(value)


def marked(text: str, extrapolated: bool) -> str:
    return f"{text}{DAGGER}" if extrapolated and text != MISSING else text


def whole(value: float | None) -> str:
    return MISSING if value is None or not math.isfinite(value) else _local(f"{value:,.0f}")


def multiple(scale: float) -> str:
    """What follows "per" in a rate's unit."""
    return str(_terms.multiple(scale))


def percent(share: float | None) -> str:
    """Never rounds to 0 % or 100 % what is neither."""
    if share is None or not math.isfinite(share):
        return MISSING
    if 0 < share < 0.0001:
        return _local("< 0.01\u00a0%")
    if 0.9999 < share < 1:
        return _local("> 99.99\u00a0%")
    edge = min(abs(share), abs(1 - share))
    decimals = 2 if edge < 0.001 else 1 if edge < 0.095 else 0
    return _local(f"{round(100 * share, decimals):,g}\u00a0%")


def probability(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    if value < 0.0001:
        return _local("< 0.0001")
    return _local("> 0.99") if value >= 0.995 else number(value, 2)


def p_value(value: float) -> str:
    text = probability(value)
    return (f"p {text}" if text[0] in "<>" else f"p = {text}").replace(" ", "\u00a0")


def odds(chance: float) -> str:
    """A small probability as "about 1 in 340"."""
    return str(_terms.odds(chance))


def form(count: float | str, *forms: str) -> str:
    """The form of a word that goes with a count, which may be a number as a filter has written it.

    English has two: one, other. Ukrainian has four: one (1, 21), few (2, 34), many (5, 11) and that of
    fractions, which is as few unless it is given.
    """
    if len(forms) == 1:
        forms = (forms[0], f"{forms[0]}s")
    if len(forms) == 2:
        return forms[count not in (1, "1")]
    rule = current_locale().plural_form
    names = [name for name in _PLURAL_FORMS if name in rule.tags or name == "other"]
    by_name = dict(zip(names, forms, strict=False))
    return by_name.get(rule(_as_written(count))) or forms[1]


def _as_written(count: float | str) -> Decimal:
    """With the decimals that are shown, since "2.0" can take another form than "2"."""
    group, point = (number_symbols()[ord(mark)] for mark in ",.")
    text = count if isinstance(count, str) else whole(count) if count % 1 == 0 else exact(count)
    found = re.search(r"[\d.]+(e-?\d+)?", text.replace(group, "").replace(point, "."))
    return Decimal(found[0] if found else 0)


def plural(count: float | str, noun: str, nouns: str | None = None, *more: str) -> str:
    """The count and its noun. The forms are those of `form`."""
    shown = count if isinstance(count, str) else whole(count)
    return f"{shown} {form(shown, *filter(None, (noun, nouns, *more)))}"


def day(value: date | str, pattern: str | None = None) -> str:
    """As the language writes a day in a table, or by a CLDR pattern such as "d MMMM y"."""
    from babel.dates import format_date

    value = date.fromisoformat(value[:10]) if isinstance(value, str) else value
    return format_date(value, pattern or str(_terms.day_pattern()), current_locale())


def period(label: str) -> str:
    """A period's label, such as "2025-H2", as the language writes it."""
    found = _PERIOD.fullmatch(label)
    return str(_terms.period(label, found[1], found[2] or "M", int(found[3]))) if found else label


def unit(label: Text, *grammar: object) -> str:
    """A measure of use. Our own labels are translated, and a user's are left as they are."""
    return str(_terms.unit(shorten(label, 30), *grammar))


def shorten(text: Text, length: int) -> str:
    """Cuts from the middle, since long part names tend to differ at either end."""
    text = " ".join(filter(None, re.split(r"[^\S\u00a0]+", str(text))))
    if len(text) <= length:
        return text
    tail = length // 3
    return f"{text[: length - tail - 1]}…{text[-tail:]}"


def plainly(text: Text) -> str:
    """The first sentence, which states a fact, without the advice that follows. Empty if it names a flag."""
    first = _END_OF_SENTENCE.split(str(text), maxsplit=1)[0]
    return "" if _FLAG.search(first) else first


def joined(words: Iterable[object]) -> str:
    """As "a, b and c"."""
    *first, last = [str(word) for word in words] or [""]
    return current_locale().list_patterns["standard"]["end"].format(", ".join(first), last) if first else last


def heading(heads: Sequence[Text]) -> str:
    """A table's title and heads as one text, which `cells` takes apart."""
    # An empty one at either end would be lost with the macro's white space.
    return "\t".join(str(cell).replace("\t", " ") or "\u00a0" for cell in heads)


def cells(text: Text) -> list[str]:
    return [cell.strip() for cell in str(text).split("\t")]


# Every template has these as filters.
FILTERS: dict[str, Callable[..., object]] = {
    "amount": amount,
    "cells": cells,
    "day": day,
    "estimated": estimated,
    "exact": exact,
    "form": form,
    "heading": heading,
    "joined": joined,
    "marked": marked,
    "multiple": multiple,
    "number": number,
    "odds": odds,
    "p_value": p_value,
    "percent": percent,
    "period": period,
    "plainly": plainly,
    "plural": plural,
    "probability": probability,
    "rounded": rounded,
    "shorten": shorten,
    "unit": unit,
    "whole": whole,
    "written": written,
}
