"""What each column holds, worked out once from a sample of the rows. Every judgement reads this."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache
from itertools import islice, pairwise, zip_longest

from fleetrel.tasks.common.spans import DAY, TIME_OF_DAY, YEARS, Span, read_period, read_span
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.formats.grid import MERGED, NATIVE, Grid
from fleetrel.tasks.reading.lexicon.cells import as_word, is_blank, says, sounds_failed, statuses
from fleetrel.tasks.reading.lexicon.headers import is_about
from fleetrel.tasks.reading.planning.headers import Headers
from fleetrel.tasks.settings.conditions import Condition

# A column is judged by this many of its commonest values, and its rhythm by as many of its first.
_JUDGED = 100
_FIGURE = re.compile(r"[-+]?[.,]?[0-9][0-9\s.,:']*(e[-+ ]?[0-9]+)?", re.IGNORECASE)
_DURATION = re.compile(r"([0-9]+ days?,? )?[0-9]+(:[0-9]{2}){1,2}([.,][0-9]+)?")
_TIME = re.compile(TIME_OF_DAY)
_ONE_DAY = timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Profile:
    header: str
    place: int
    # Those of all the table's profiles are of the same rows, and begin with its first ones.
    texts: Sequence[str] = ()
    is_whole_table: bool = True

    @cached_property
    def cells(self) -> list[str]:
        """With the empty text for all that is missing."""
        tidy = {text: text.lstrip(MERGED + NATIVE).strip() for text in set(self.texts)}
        tidy |= {text: "" for text, own in tidy.items() if len(own) < 13 and is_blank(own.casefold())}
        return [tidy[text] for text in self.texts]

    @cached_property
    def values(self) -> Counter[str]:
        return Counter(filter(None, self.cells))

    @cached_property
    def filled(self) -> float:
        return self.values.total() / max(len(self.texts), 1)

    @cached_property
    def commonest(self) -> list[tuple[str, int]]:
        return self.values.most_common(_JUDGED)

    @cached_property
    def words(self) -> Counter[str]:
        """The commonest, with the empty one for all that is missing."""
        words = Counter({"": len(self.texts) - self.values.total()})
        for text, rows in self.commonest:
            words[as_word(text)] += rows
        return +words

    @cached_property
    def said(self) -> set[str]:
        return self.words.keys() - {""}

    def share(self, test: Callable[[str], object]) -> float:
        """Of the filled cells."""
        judged = sum(rows for _, rows in self.commonest)
        return sum(rows for text, rows in self.commonest if test(text)) / max(judged, 1)

    def mostly(self, test: Callable[[str], object]) -> bool:
        return self.share(test) >= 0.8

    # Figures

    @cached_property
    def is_figures(self) -> bool:
        return self.mostly(_FIGURE.fullmatch) and not self.is_dates

    @cached_property
    def is_whole(self) -> bool:
        return all(re.fullmatch("0|[1-9][0-9]{0,8}", word) for word in self.said)

    @cached_property
    def figures(self) -> list[float | None]:
        """Good enough to put them in order: a mark before three digits is taken to group them."""
        known = {text: _figure(text) for text in self.values}
        return [known.get(text) for text in self.cells]

    @cached_property
    def is_numbering(self) -> bool:
        """Consecutive numbers, each on one row."""
        numbers = [int(text) for text in self.cells[:_JUDGED] if text.isdecimal() and len(text) < 19]
        is_each_once = len(set(numbers)) == len(self.cells[:_JUDGED]) > 2
        return is_each_once and max(numbers) - min(numbers) + 1 == len(numbers)

    @property
    def is_tally(self) -> bool:
        """Counts are small or recur, and a numbering does neither."""
        return max(filter(None, self.figures), default=0) < 100 or len(self.values) <= len(self.cells) / 2

    # Dates

    @cached_property
    def is_dates(self) -> bool:
        """Or periods. A bare 45123 is a spreadsheet's date, and 2025 a year, only if the header says so."""
        if not self.mostly(lambda text: len(text) < 60 and re.search("[0-9]{2}", text)):
            return False
        if self.mostly(lambda text: re.fullmatch(r"[0-9]*[.,]?[0-9]*", text) and not _is_compact_date(text)):
            topics = ["date", *["unix_time"] * self.mostly(lambda text: len(text) > 9)]
            if not self.is_years and not is_about(self.header, *topics):
                return False
        first = [text for text, _ in self.commonest[:20]]
        return sum(bool(self._span(text, True) or self._span(text, False)) for text in first) > len(first) / 2

    @cached_property
    def is_years(self) -> bool:
        return is_about(self.header, "year") and self.mostly(lambda t: len(t) == 4 and _figure(t) in YEARS)

    @cached_property
    def spans(self) -> dict[str, Span]:
        """What each cell means, with the day or the month first, whichever reads more of them."""
        spans = self._spans(self.values, day_first=True)
        if len(spans) < len(self.values):
            return max(spans, self._spans(self.values, day_first=False), key=len)
        return spans

    @cached_property
    def days(self) -> list[date | None]:
        return [span.start if (span := self.spans.get(text)) else None for text in self.cells]

    @cached_property
    def is_scattered(self) -> bool:
        """Events fall on any day. Sums of use step evenly, or are dated by the start or end of a month."""

        def is_regular(days: list[date]) -> bool:
            at_edges = all(1 in (day.day, (day + _ONE_DAY).day) or day.day == days[0].day for day in days)
            return at_edges or (len(days) > 2 and len(_steps(days)) == 1)

        return bool(self._first_days) and not any(map(is_regular, self._first_days))

    @cached_property
    def is_daily(self) -> bool:
        return any(_steps(days) <= {_ONE_DAY} for days in self._first_days)

    @cached_property
    def _first_days(self) -> list[list[date]]:
        """The different days of the first rows, for each order of day and month that reads most of them."""
        readings = (self._spans(set(self.cells[:_JUDGED]), day_first=order) for order in (True, False))
        days = [sorted({span.start for span in spans.values() if span.months == DAY}) for spans in readings]
        return [own for own in days if own and len(own) == max(map(len, days))]

    def _spans(self, texts: Iterable[str], *, day_first: bool) -> dict[str, Span]:
        return {text: span for text in texts if (span := self._span(text, day_first))}

    def _span(self, text: str, day_first: bool) -> Span | None:
        return read_period(text) if self.is_years else span_in(text, day_first)

    # Words

    @cached_property
    def is_labels(self) -> bool:
        """Names or codes, as against dates, measurements and sentences."""
        is_measured = self.is_figures and not self.mostly(str.isdecimal)
        is_measured = is_measured or self.mostly(_DURATION.fullmatch)
        return not self.is_dates and not is_measured and self.mostly(lambda text: len(text) <= 45)

    @cached_property
    def statuses(self) -> dict[str, int]:
        return statuses(self.said)

    @cached_property
    def is_flag(self) -> bool:
        return all(word in self.statuses or says(word, "tick") for word in self.said)

    @cached_property
    def is_sort_of_work(self) -> bool:
        """Each value sounds like a failure or like none, and there are both."""
        return len(self.values) < 10 and set(map(sounds_failed, self.values)) == {True, False}

    @cached_property
    def is_of_fuel(self) -> bool:
        is_volume = self.is_figures and is_about(self.header, "fuel")
        return is_volume or self.mostly(lambda text: says(text.casefold(), "fuel"))


def profiles(grid: Grid, header_row: int, headers: Headers, conditions: Sequence[Condition]) -> list[Profile]:
    """Of the rows that look like data and that the user wants."""
    width, wanted = len(headers), max(limits.PROFILED_CELLS // len(headers) // 2, limits.HEADER_ROWS)
    with closing(grid.rows()) as rows:
        below = (row.cells for row in rows if row.number > header_row)
        sample = list(islice(below, 2 * wanted + 1))
        if not (is_whole_table := len(sample) <= 2 * wanted):
            further = list(grid.spread(wanted) if grid.spread else below)
            further = further[:: max(len(further) // wanted, 1)]
            # What is spread over the table may be among its first rows too.
            top = set(map(tuple, sample[:wanted]))
            sample[wanted:] = (row for row in further if len(row) == width and tuple(row) not in top)
    sample = [cells for cells in sample if _is_record(cells, headers)]
    for condition in conditions:
        for place in headers.find(condition.header)[:1]:
            named = {as_word(value) for value in (condition.whole_value, *condition.values)}
            kept = [r for r in sample if (as_word("".join(r[place : place + 1])) in named) == condition.keeps]
            sample = kept or sample
    columns = [*zip_longest(*sample, fillvalue=""), *[("",) * len(sample)] * width]
    return [Profile(header, place, columns[place], is_whole_table) for place, header in enumerate(headers)]


def _is_record(cells: list[str], headers: Headers) -> bool:
    """It is no footnote, total or second header, and does not just carry on the row above."""
    filled = len(cells) - cells.count("")
    if filled < 1 + (len(headers) > 2) or tuple(cells) == headers:
        return False
    if MERGED in "".join(cells) and 2 * sum(cell.startswith(MERGED) for cell in cells) > filled + 1:
        return False
    first = cells[0] or next(filter(None, cells))
    return not says(first.casefold().strip(" :"), "total")


def span_in(text: str, day_first: bool = True) -> Span | None:
    return _span_of_day(_TIME.sub("", text) if ":" in text else text, day_first) if len(text) < 60 else None


@lru_cache(maxsize=2**14)
def _span_of_day(text: str, day_first: bool) -> Span | None:
    return read_span(text, day_first=day_first)


def _is_compact_date(text: str) -> bool:
    return text.isdecimal() and len(text) == len("20250131")


def _figure(text: str) -> float | None:
    if text.isdecimal() and len(text) < 19:
        return int(text)
    found = re.match(r"-?[0-9]+([.,][0-9]+)?", re.sub(r"[ ,.'](?=[0-9]{3}\b)", "", text))
    return float(found[0].replace(",", ".")) if found else None


def _steps(days: list[date]) -> set[timedelta]:
    return {later - earlier for earlier, later in pairwise(days)}
