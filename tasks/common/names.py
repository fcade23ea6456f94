"""When two spellings name one type."""

import difflib
from collections.abc import Collection

from fleetrel.tasks.common.errors import InputError


def type_key(name: str) -> str:
    """Spellings that differ only by case or outer spaces are one type."""
    name = name.strip()
    # Letter by letter, as the store does it: casefold() would join two types that the store keeps apart.
    return name.lower() if name.isascii() else "".join(letter.lower()[0] for letter in name)


def chosen_types(types: Collection[str], wanted: list[str] | None, holder: str = "The file") -> list[str]:
    """The types of a file that --type names, as the file spells them; or else all."""
    by_key = {type_key(name): name for name in types}
    for name in wanted or ():
        if (key := type_key(name)) not in by_key:
            closest = difflib.get_close_matches(key, by_key, n=5, cutoff=0)
            listed = ", ".join(repr(by_key[key]) for key in closest)
            raise InputError(f"{holder} has no type {name!r}. The closest that it has: {listed}.")
    return list(dict.fromkeys(by_key[type_key(name)] for name in wanted) if wanted else types)
