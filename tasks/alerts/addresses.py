"""Lists of e-mail addresses, as people write them. Apprise cuts some short, and drops others."""

import re
from typing import NamedTuple

# A comma or a semicolon inside quotes is part of a name.
_ENTRY = re.compile(r'(?:"[^"]*"|[^,;])+')
_NAMED = re.compile(r"(?P<name>[^<>@]*|\s*\"[^\"]*\"\s*)<(?P<address>[^<>]*)>|(?:^|(?<=\s))(?P<word>\S+)")
# RFC 5322's dot-atom, at a host name.
_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LABEL = r"[A-Za-z0-9](?:[A-Za-z0-9_-]*[A-Za-z0-9])?"
_ADDRESS = re.compile(rf"{_ATOM}(?:\.{_ATOM})*@{_LABEL}(?:\.{_LABEL})*")


class Address(NamedTuple):
    name: str
    # As it was written, which may be no address at all.
    text: str

    @property
    def is_valid(self) -> bool:
        return _ADDRESS.fullmatch(self.text) is not None


def read_addresses(text: str) -> list[Address]:
    """Every entry, valid or not. One is `a@x`, `Name <a@x>` or Apprise's `Name:a@x`."""
    found = []
    for entry in _ENTRY.findall(text):
        name, colon, rest = entry.partition(":")
        if colon and not re.search('[@<"]', name):
            entry = f"{name} <{rest}>"
        for one in _NAMED.finditer(entry):
            address = (one["word"] or one["address"]).strip()
            if len(address) > 2 and address[0] == address[-1] and address[0] in "'\"":
                address = address[1:-1]
            found.append(Address((one["name"] or "").strip().strip('"'), _with_ascii_host(address)))
    return found


def _with_ascii_host(address: str) -> str:
    local, at, host = address.rpartition("@")
    try:
        return f"{local}{at}{host.encode('idna').decode()}" if at else address
    except UnicodeError:
        return address
