"""Steps as Prefect tasks."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.settings import get_current_settings

from fleetrel.flows.cluster import connect, map_on_cluster
from fleetrel.flows.proxies import is_loopback
from fleetrel.flows.steps import Arguments, Item, Result, Runner


class PrefectRunner(Runner):
    def step(
        self, function: Callable[Arguments, Result], *arguments: Arguments.args, **keywords: Arguments.kwargs
    ) -> Result:
        result: Result = _as_task(function)(partial(function, *arguments, **keywords))
        return result

    def each(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        if self.dask is None:
            return (self.step(function, item) for item in items)
        # Workers on other machines could not report to a Prefect server on this one's loopback.
        is_near = self.dask == "local" or is_loopback(self.dask)
        if is_loopback(get_current_settings().api.url or "localhost") and not is_near:
            return map_on_cluster(self.dask, function, items)
        return _map_as_tasks(self.dask, function, items)


def _map_as_tasks(
    address: str, function: Callable[[Item], Result], items: Sequence[Item]
) -> Iterator[Result]:
    with connect(address) as client:
        from prefect_dask.task_runners import DaskTaskRunner

        task = _as_task(function)
        # As it was dialled. Behind a tunnel or in a container, its name for itself is of no use.
        assert client.scheduler is not None
        with DaskTaskRunner(address=client.scheduler.address) as runner:
            for future in [runner.submit(task, {"call": partial(function, item)}) for item in items]:
                yield future.result()


def _as_task(function: Callable[..., Any]) -> Task[[Any], Any]:
    """It takes the call ready made, or Prefect would walk through every argument: a whole fleet."""
    name = function.__name__.replace("_", "-")
    return Task(_call, name=name, description=function.__doc__, cache_policy=NO_CACHE, persist_result=False)


def _call(call: Callable[[], Any]) -> Any:
    return call()


class _ToRun(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.run_logger = get_run_logger()

    def emit(self, record: logging.LogRecord) -> None:
        self.run_logger.log(record.levelno, "%s", record.getMessage())


@contextmanager
def logging_to_run() -> Iterator[None]:
    """What the steps log appears in the flow run's log."""
    log, handler = logging.getLogger("fleetrel"), _ToRun()
    level, propagates = log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagates
