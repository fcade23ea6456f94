"""What Parquet's own types leave out, and its writers keep beside them: zones, and units of durations."""

import base64
import json
import re
import struct
from contextlib import suppress
from dataclasses import dataclass, field

_IN_AN_HOUR = {"s": 3600, "ms": 3600 * 10**3, "us": 3600 * 10**6, "ns": 3600 * 10**9}
# Members of the union `Type` in Arrow's Schema.fbs.
_TIMESTAMP, _DURATION = 10, 18


@dataclass(frozen=True)
class StatedTypes:
    """By the column's name: the zone of a timestamp, and how many of a duration's units make an hour."""

    zones: dict[str, str] = field(default_factory=dict)
    in_an_hour: dict[str, int] = field(default_factory=dict)


def stated_types(metadata: dict[bytes, bytes]) -> StatedTypes:
    """Metadata that cannot be read states nothing."""
    stated = StatedTypes()
    for key, read in ((b"pandas", _from_pandas), (b"ARROW:schema", _from_arrow)):
        with suppress(LookupError, ValueError, TypeError, AttributeError, struct.error):
            read(metadata[key], stated)
    return stated


def _from_pandas(text: bytes, stated: StatedTypes) -> None:
    for column in json.loads(text)["columns"]:
        name = column.get("field_name") or column["name"]
        if zone := (column.get("metadata") or {}).get("timezone"):
            stated.zones[name] = str(zone)
        if unit := re.fullmatch(r"(?:timedelta64|duration)\[(\w+)\].*", column.get("numpy_type") or ""):
            stated.in_an_hour[name] = _IN_AN_HOUR[unit[1]]


def _from_arrow(text: bytes, stated: StatedTypes) -> None:
    """The schema is a FlatBuffer. Four of its fields are not worth Arrow's own library, of over 100 MB."""
    buffer = base64.b64decode(text)[8:]

    def number(form: str, at: int) -> int:
        return int(struct.unpack_from(form, buffer, at)[0])

    def follow(at: int) -> int:
        return at + number("<I", at)

    def member(table: int, index: int) -> int:
        """Where it is, or 0 if it has its default value."""
        index_of_members = table - number("<i", table)
        is_listed = 4 + 2 * index < number("<H", index_of_members)
        offset = number("<H", index_of_members + 4 + 2 * index) if is_listed else 0
        return offset and table + offset

    def string(at: int) -> str:
        return buffer[follow(at) + 4 :][: number("<I", follow(at))].decode()

    schema = follow(member(follow(0), 2))
    columns = follow(member(schema, 1))
    for place in range(number("<I", columns)):
        column = follow(columns + 4 + 4 * place)
        name, sort = string(member(column, 0)), number("<B", member(column, 2))
        details = follow(member(column, 3))
        if sort == _TIMESTAMP and member(details, 1):
            stated.zones[name] = string(member(details, 1))
        if sort == _DURATION:
            unit = number("<h", member(details, 0)) if member(details, 0) else 1
            stated.in_an_hour[name] = list(_IN_AN_HOUR.values())[unit]
