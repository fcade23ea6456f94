"""A company's proxy variables, as Prefect's client can take them. The alert channels still follow them."""

import ipaddress
import os
import re
from urllib.parse import urlsplit


def is_loopback(address: str) -> bool:
    host = urlsplit(address if "://" in address else f"//{address}").hostname or ""
    return host in ("localhost", "::1") or host.startswith("127.")


def bypass_for(server: str) -> dict[str, str]:
    """NO_PROXY for the processes that talk to the Prefect server at this address."""
    given = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if given.strip() == "*":
        return {}
    hosts = [host for host in re.split(r"[\s,;]+", given) if host]
    if is_loopback(server):
        # With a star among the hosts, httpx reads none of the variables, so none can trip it. To requests,
        # which sends the alerts, and to websockets, a star that is not alone names no host.
        hosts += [urlsplit(server).hostname or "", "*"]
    else:
        hosts = [plain for host in hosts if (plain := _for_httpx(host))]
    return dict.fromkeys(("no_proxy", "NO_PROXY"), ",".join(dict.fromkeys(hosts)))


def _for_httpx(host: str) -> str | None:
    """It takes an IPv6 address only bare: in brackets, with a port or as a network it raises."""
    if "://" in host or host.count(":") < 2:
        return host
    try:
        return str(ipaddress.IPv6Address(host.removeprefix("[").partition("]")[0]))
    except ValueError:
        return None
