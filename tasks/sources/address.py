"""Where a source is, and which driver reaches it. The address holds a password, so no message quotes it."""

import os
import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, quote_plus

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.settings.input import SourceSettings


class Backend(NamedTuple):
    driver: str
    # Ours, which installs the driver.
    extra: str | None
    # SQL that forbids writing. SQL Server has none, but nothing is ever committed there either.
    read_only: str | None


_READ_ONLY = "SET TRANSACTION READ ONLY"
BACKENDS = {
    "postgresql": Backend("psycopg", "postgresql", _READ_ONLY),
    "mysql": Backend("pymysql", "mysql", "START TRANSACTION READ ONLY"),
    "mariadb": Backend("pymysql", "mysql", "START TRANSACTION READ ONLY"),
    "mssql": Backend("pymssql", "mssql", None),
    "oracle": Backend("oracledb", "oracle", _READ_ONLY),
    "sqlite": Backend("pysqlite", None, "PRAGMA query_only = ON"),
}
_FORM = "Write it like postgresql://user:password@host/database, or sqlite:///file.db."


def address_of(source: SourceSettings) -> URL:
    text = source.url.get_secret_value()
    if source.variable and not (text := os.environ.get(source.variable, "").strip()):
        raise InputError(f"Its url is to be in the variable {source.variable}, which is not set.")
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise InputError(f"Its url cannot be read. {_FORM}") from None
    name = {"postgres": "postgresql"}.get(url.drivername, url.drivername)
    url = url.set(drivername=f"{name}+{BACKENDS[name].driver}" if name in BACKENDS else name)
    if url.get_backend_name() == "sqlite":
        return _to_read_only_file(url, Path() if source.variable else source.folder)
    # The rest of such a password would be taken for the host, looked up, and quoted in the driver's error.
    if "@" in f"{url.host}{url.database}" or (url.password and any("@" in key for key in url.query)):
        raise InputError("Its url has an @ after the password. Within a password, write @ as %40.")
    return url


def _to_read_only_file(url: URL, folder: Path) -> URL:
    """SQLite would otherwise create a file that is missing."""
    path = folder / Path((url.database or "").removeprefix("file:")).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    return url.set(database=path.absolute().as_uri()).update_query_dict({"mode": "ro", "uri": "true"})


def without_secrets(text: str, url: URL) -> str:
    """A driver's words. Some quote what they were given."""
    secrets = [url.password or ""]
    for name, values in url.normalized_query.items():
        for value in values:
            is_secret = re.search("pass|pwd|secret|token", name, re.IGNORECASE)
            secrets += [value] if is_secret else re.findall(r"(?i)(?:pwd|password)=\{?([^;}]+)", value)
    forms = {form for secret in secrets if secret for form in (secret, quote(secret, ""), quote_plus(secret))}
    for form in sorted(forms, key=len, reverse=True):
        text = text.replace(form, "***")
    return text
