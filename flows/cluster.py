"""A Dask cluster to spread batches over."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from importlib.util import find_spec
from types import SimpleNamespace
from typing import TYPE_CHECKING, TypeVar

from fleetrel.tasks.common.errors import InputError, OperationError

if TYPE_CHECKING:
    from distributed import Client

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_CONNECT_SECONDS = 15
_WORKER_SECONDS = 120


def require_dask() -> None:
    if find_spec("prefect_dask") is None:
        raise InputError("--dask needs the dask extra. In fleetrel's folder run: pip install '.[dask]'")


@contextmanager
def connect(address: str) -> Iterator["Client"]:
    require_dask()
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        if address == "local":
            cluster = LocalCluster(
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                threads_per_worker=1,
                silence_logs=logging.CRITICAL,
            )
            address = stack.enter_context(cluster).scheduler_address
        try:
            client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
        except ValueError as error:
            raise InputError(f"--dask takes local or tcp://HOST:PORT, not {address!r} ({error}).") from None
        except OSError:
            raise OperationError(f"No Dask scheduler answers at {address}.") from None
        _check_workers(client, address)
        yield client


def _check_workers(client: "Client", address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise OperationError(
            f"The Dask cluster at {address} has had no worker for {_WORKER_SECONDS} s."
        ) from None
    ours = version("fleetrel")
    for worker, theirs in client.run(version, "fleetrel", on_error="return").items():
        # Any other error is that of a worker which has just died, and the scheduler will do without it.
        if isinstance(theirs, str | ModuleNotFoundError) and theirs != ours:
            raise OperationError(f"The Dask worker {worker} does not have fleetrel {ours}. Install it there.")


def map_on_cluster(
    address: str, function: Callable[[_Item], _Result], items: Sequence[_Item]
) -> Iterator[_Result]:
    with connect(address) as client:
        # Submitted, not scattered: the scheduler then keeps each input and can redo a dead worker's share.
        for future in [client.submit(_in_one_piece, function, item, pure=False) for item in items]:
            yield future.result().value


def _in_one_piece(function: Callable[[_Item], _Result], item: _Item) -> SimpleNamespace:
    """Dask pickles a list entry by entry, which would copy the count model that a batch's results share."""
    return SimpleNamespace(value=function(item))
