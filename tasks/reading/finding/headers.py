"""Which header is which column, for each kind of table."""

from collections.abc import Collection, Sequence
from functools import lru_cache

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.kinds import Kind
from fleetrel.tasks.reading.formats.grid import MERGED, Row
from fleetrel.tasks.reading.words import looks
from fleetrel.tasks.reading.words.synonyms import (
    SYNONYMS,
    WHERE_PARTS_ARE_FOLLOWED,
    plain,
    synonyms_of,
    without_unit,
)
from fleetrel.tasks.reading.words.vocabulary import as_word
from fleetrel.tasks.settings.input import InputSettings


@lru_cache(maxsize=4096)
def _forms(header: str) -> tuple[str, str]:
    return (plain(header), without_unit(header)) if len(header) < 200 else ("", "")


class Headers:
    """One row of a file, taken as its header. The rows `below` it, where given, have a say too."""

    def __init__(
        self,
        cells: Sequence[str],
        input: InputSettings,
        ignore: Collection[str] = (),
        below: Sequence[Row] = (),
    ) -> None:
        self.cells = [" ".join(cell.split()) for cell in cells]
        self._input = input
        self._below = below
        self._candidates: dict[Kind, dict[str, list[int]]] = {}
        self.ignored = {place for header in ignore for place in self.find(header)}
        self.accepted = {place for header in input.accept for place in self.find(header)}

    def find(self, header: str) -> list[int]:
        """The columns that a user means by `header`: as typed, else in any case, else without a unit."""
        typed, wanted = " ".join(header.split()), plain(header)
        for found in (
            [place for place, cell in enumerate(self.cells) if cell == typed],
            [place for place, cell in enumerate(self.cells) if wanted and _forms(cell)[0] == wanted],
            [place for place, cell in enumerate(self.cells) if wanted and _forms(cell)[1] == wanted],
        ):
            if found and typed:
                return found
        return []

    def locate(self, name: str, header: str) -> list[int]:
        """The column of a mapping; or, for a type or a date mapped to "A+B", the columns that are joined."""
        if (found := self.find(header)) or name not in kinds.JOINED:
            return found[:1]
        parts = [self.find(part)[:1] for part in header.split("+")]
        return [place for (place,) in parts] if all(parts) else []

    def mapped(self, name: str, kind: Kind) -> list[int]:
        """The columns that the user's own mapping gives to `name`."""
        for alias in kind.aliases(name):
            for header in self._input.headers_for(alias):
                if found := self.find(header) or self.locate(name, header)[:1]:
                    return found
        return []

    def parts(self, name: str, kind: Kind) -> list[int]:
        """The columns from which `name` is joined. There are none unless there are several."""
        headers = (header for alias in kind.aliases(name) for header in self._input.headers_for(alias))
        parts = next(filter(None, (self.locate(name, header) for header in headers)), [])
        return parts if len(parts) > 1 else []

    def unmatched(self, name: str) -> list[str]:
        """The user's own headers for `name` that are not here."""
        return [
            header for header in self._input.headers_for(name) if header and not self.locate(name, header)
        ]

    def names_units(self, header: str) -> bool:
        """Whether a header, which may be another table's, is that of a unit."""
        return plain(header) in (*SYNONYMS["unit"], *map(plain, self._input.headers_for("unit")))

    def texts(self, place: int) -> list[str]:
        """The first cells of a column."""
        return [row.cells[place].lstrip(MERGED) for row in self._below if place < len(row.cells)]

    def candidates(self, kind: Kind) -> dict[str, list[int]]:
        """For each of the kind's columns that is here, the places where it could be, best first."""
        if kind not in self._candidates:
            self._candidates[kind] = self._find_candidates(kind)
        return self._candidates[kind]

    def _find_candidates(self, kind: Kind) -> dict[str, list[int]]:
        found = {name: places for name in kind.columns if (places := self.mapped(name, kind))}
        # A part of the type may be the unit or the fleet as well.
        taken = self.ignored | {
            place
            for name, own in found.items()
            if name != "type" or not self.parts(name, kind)
            for place in self.parts(name, kind) or own[:1]
        }
        skipped: tuple[str, ...] = ()
        if kind is kinds.LIFETIMES:
            pair = self._side_by_side(found, taken)
            found = {name: own for name, own in found.items() if name not in kinds.SIDE_BY_SIDE} | pair
            taken |= {own[0] for own in pair.values()}
            skipped = ("count", *kinds.STATUS) if pair else kinds.SIDE_BY_SIDE
        for name in kind.columns:
            if name in (*found, *skipped) or self._input.has_no(name):
                continue
            # A mapped `failed` leaves a column headed `censored` a covariate, and the other way round.
            if name in kinds.STATUS and any(other in found for other in kinds.STATUS):
                continue
            if places := self._borne_out(name, kind, self._matching(synonyms_of(kind).get(name, {}), taken)):
                found[name] = places
                taken.add(places[0])
        if kind is kinds.FAILURES and found.keys() & {*kinds.TRACKING, *kinds.AGES}:
            for name, ranks in WHERE_PARTS_ARE_FOLLOWED.items():
                # Without a column `removal`, the reason may be what tells the failures.
                is_free = name not in found and (name != "mode" or "removal" in found)
                if is_free and not self._input.has_no(name) and (places := self._matching(ranks, taken)):
                    found[name] = places
        if kind is kinds.USAGE and {"hours", "reading"} <= found.keys():
            is_meter = self.mapped("reading", kind) and not self.mapped("hours", kind)
            del found["hours" if is_meter else "reading"]
        return found

    def _side_by_side(self, mapped: dict[str, list[int]], taken: set[int]) -> dict[str, list[int]]:
        """Both a count of failures and a count of suspensions, or neither."""
        synonyms = synonyms_of(kinds.LIFETIMES)
        pair = {
            name: mapped.get(name) or self._matching(synonyms[name], taken) for name in kinds.SIDE_BY_SIDE
        }
        if not all(pair.values()) or any(map(self._input.has_no, pair)) or mapped.keys() & set(kinds.STATUS):
            return {}
        # Under "failed" and "censored", 0 and 1 or words are a status.
        headers = [plain(self.cells[own[0]]) for own in pair.values()]
        is_status = headers[0] in synonyms["failed"] or headers[1] in synonyms["censored"]
        words = {as_word(text) for own in pair.values() for text in self.texts(own[0])} - {"0", "1"}
        return pair if not is_status or mapped.keys() & pair.keys() or any(map(str.isdecimal, words)) else {}

    def _borne_out(self, name: str, kind: Kind, places: list[int]) -> list[int]:
        """A column whose cells do not fit gives way. If it is the only one, its cells are reported as bad."""
        # In a log, a column headed "Failure" may as well describe one.
        can_go = kind is kinds.FAILURES and (name in ("failed", "count", "reading") or self._is_fault(places))
        can_go |= name in ("action", "measure", "from", "until", "guarantee", "turnaround_days")
        if name == "unit" or (name == "type" and kind is kinds.FAILURES):
            # "Unit" may be that of measure, and "Type" that of the work.
            places = [p for p in places if looks.bears_out(name, [text for text in self.texts(p) if text])]
        if len(places) < 2 and not can_go:
            return places
        named = self._input.failed_values if name in kinds.STATUS else []
        fitting = [
            place
            for place in places
            if looks.bears_out(name, texts := self.texts(place), named) and (any(texts) or not can_go)
        ]
        return fitting if fitting or can_go else places

    def _is_fault(self, places: list[int]) -> bool:
        return [plain(self.cells[place]) for place in places] == ["fault"]

    def _matching(self, ranks: dict[str, int], taken: Collection[int]) -> list[int]:
        ranked = sorted(
            (ranks[form], with_unit, place)
            for place, cell in enumerate(self.cells)
            for with_unit, form in enumerate(_forms(cell))
            if form in ranks and place not in taken
        )
        return list(dict.fromkeys(place for *_, place in ranked))

    def missing(self, kind: Kind) -> list[str]:
        found = set(self.candidates(kind))
        if kind.dispensable and self._input.kind == kind.name and self._input.has_no(kind.dispensable):
            found.add(kind.dispensable)
        return min(([name for name in form if name not in found] for form in kind.forms), key=len)

    def known(self, among: Sequence[Kind]) -> int:
        return max(len(self.candidates(kind)) for kind in among)
