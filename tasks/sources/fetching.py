"""A source's rows, a batch at a time, in one transaction that cannot write."""

import queue
import re
import threading
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from typing import Any

import sqlalchemy
from sqlalchemy.exc import DBAPIError, NoSuchModuleError

from fleetrel.tasks.common.errors import InputError, OperationError
from fleetrel.tasks.settings.input import SourceSettings
from fleetrel.tasks.sources.address import BACKENDS, address_of, without_secrets

Batch = Sequence[Sequence[Any]]

_BATCH_ROWS = 10_000
_CONNECT_SECONDS = 30
_LONGEST_CAUSE = 300
_STARTS_AS_A_QUERY = re.compile(r"(?is)(?:\s|\(|--[^\n]*\n|/\*.*?\*/)*+(select|with)\b")
# A name in a dotted path. One that is quoted, in any database's way, is taken to the letter.
_NAME = re.compile(r'"([^"]+)"|`([^`]+)`|\[([^\]]+)\]|([^.]+)')


def fetch(source: SourceSettings) -> Generator[Batch]:
    """The first batch is one row, of the columns' names. The errors are for the user, and hold no secret."""
    try:
        url = address_of(source)
    except OSError as error:
        raise OperationError(str(error)) from None
    engine = _engine(url)
    if source.query and not _STARTS_AS_A_QUERY.match(source.query):
        raise InputError("Its query must start with SELECT or WITH, since fleetrel never writes to a source.")
    is_connected, rows = False, -1
    try:
        with closing(_watched(_batches(engine, source), source.timeout_seconds)) as batches:
            is_connected = next(batches) == []
            for batch in batches:
                rows += len(batch)
                yield batch
        return
    except Exception as error:
        cause = without_secrets(_cause(error), url)[:_LONGEST_CAUSE].rstrip(".")
        is_refusal = isinstance(error, DBAPIError) and not error.connection_invalidated
    # Raised out here, so that not even a traceback leads back to the driver's error.
    if not is_connected:
        raise OperationError(f"Cannot connect: {cause}.")
    if rows < 0 and is_refusal:
        raise InputError(f"The database refused the query: {cause}.")
    raise OperationError(f"It was cut off after {max(rows, 0):,} rows: {cause}.")


def _engine(url: sqlalchemy.URL) -> sqlalchemy.Engine:
    try:
        return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    except NoSuchModuleError:
        problem = f"Its url starts with {url.drivername}, which is none of {', '.join(BACKENDS)}."
    except ImportError as error:
        backend = BACKENDS.get(url.get_backend_name())
        is_ours = backend and backend.driver == url.get_driver_name()
        wanted = f"'.[{backend.extra}]' in fleetrel's folder" if backend and is_ours else error.name
        problem = f"Its driver is not installed. Run pip install {wanted}."
    except (sqlalchemy.exc.ArgumentError, ValueError) as error:
        problem = f"Its url cannot be used: {without_secrets(_cause(error), url)}."
    raise InputError(problem)


def _batches(engine: sqlalchemy.Engine, source: SourceSettings) -> Generator[Batch]:
    """An empty batch says that it has connected."""
    with engine.connect() as connection:
        yield []
        if (backend := BACKENDS.get(engine.url.get_backend_name())) and backend.read_only:
            connection.exec_driver_sql(backend.read_only)
        # Without parameters, a % or a : in the user's query is only text.
        connection.execution_options(stream_results=True, no_parameters=True)
        with connection.exec_driver_sql(_statement(source, engine.dialect)) as result:
            yield [list(result.keys())]
            yield from result.partitions(_BATCH_ROWS)


def _statement(source: SourceSettings, dialect: sqlalchemy.Dialect) -> str:
    if source.query:
        return source.query.strip().rstrip(";")
    quoting = dialect.identifier_preparer
    names = (
        quoting.quote(bare.strip()) if bare else quoting.quote_identifier("".join(quoted))
        for *quoted, bare in _NAME.findall(source.table or "")
    )
    return f"SELECT * FROM {'.'.join(names)}"


def _watched(batches: Generator[Batch], seconds: float) -> Generator[Batch]:
    """Fetched by a thread that can be left behind, since no two drivers give up on a silent server alike."""
    handed: queue.Queue[Batch | Exception | None] = queue.Queue(1)
    is_unwanted = threading.Event()

    def hand_over() -> None:
        try:
            with closing(batches):
                for batch in batches:
                    handed.put(batch)
                    if is_unwanted.is_set():
                        return
            handed.put(None)
        except Exception as error:
            handed.put(error)

    threading.Thread(target=hand_over, daemon=True).start()
    patience = min(seconds, _CONNECT_SECONDS)
    try:
        while (item := handed.get(timeout=patience)) is not None:
            if isinstance(item, Exception):
                raise item
            yield item
            patience = seconds
    except queue.Empty:
        raise TimeoutError(f"no answer came for {patience:g} s") from None
    finally:
        is_unwanted.set()
        with suppress(queue.Empty):
            handed.get_nowait()


def _cause(error: Exception) -> str:
    """The driver's own first line, without what SQLAlchemy adds."""
    original = error.orig if isinstance(error, DBAPIError) else error
    return " ".join((str(original).strip() or type(original).__name__).splitlines()[0].split())
