"""A second Python, which runs one step while the first imports libraries or runs another."""

import _thread
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from logging.handlers import QueueHandler
from typing import IO, Any, NoReturn, TypeVar, cast

from fleetrel.tasks.common.errors import InputError, OperationError
from fleetrel.tasks.common.tuning import tune_process

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_FOR_THE_USER = (InputError, OperationError)
_LOST = (OSError, EOFError, ValueError, pickle.PickleError, TypeError, AttributeError)
_STOPS = {signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)}
_log = logging.getLogger("fleetrel")


class SecondProcess:
    """It takes calls in turn. One that fails there is run here, unless the error is one for the user."""

    def __init__(self, calls: IO[bytes], answers: IO[bytes]) -> None:
        self._calls, self._answers = calls, answers
        self._sent = 0
        self._received: list[tuple[Any, list[logging.LogRecord]]] = []

    def start(self, call: Callable[[], _Result]) -> Callable[[], _Result]:
        """Returns at once, with a function that waits for the result."""
        return self._send(call, call)

    def share(self, function: Callable[[_Item], _Result], items: Sequence[_Item]) -> Iterator[_Result]:
        """In order. This process works from the first item and the second from the last, until they meet."""
        untaken = deque(range(len(items)))
        theirs: dict[int, _Result] = {}

        def hand_over() -> None:
            # Whatever goes wrong, the item is left to this process.
            with suppress(Exception):
                # None is taken until the calls before it are done.
                self._send(int, _give_up)()
                while True:
                    place = untaken.pop()
                    theirs[place] = self._send(partial(function, items[place]), _give_up)()

        (thread := threading.Thread(target=hand_over, daemon=True)).start()
        for place, item in enumerate(items):
            try:
                untaken.popleft()
            except IndexError:
                thread.join()
            yield theirs.pop(place) if place in theirs else function(item)
        thread.join()

    def _send(self, call: Callable[[], _Result], otherwise: Callable[[], _Result]) -> Callable[[], _Result]:
        try:
            # As bytes, so that the thread that waits for it imports nothing.
            pickle.dump(pickle.dumps(call, pickle.HIGHEST_PROTOCOL), self._calls)
            self._calls.flush()
        except _LOST as error:
            _log.debug("The second process took no call: %r", error)
            return otherwise
        self._sent += 1
        return partial(self._finish, self._sent - 1, otherwise)

    def _finish(self, turn: int, otherwise: Callable[[], _Result]) -> _Result:
        try:
            while len(self._received) <= turn:
                self._received.append(pickle.load(self._answers))
        except _LOST as error:
            _log.debug("The second process gave no answer: %r", error)
            # What is left in the pipe may be half an answer.
            self._answers.close()
        else:
            answer, records = self._received[turn]
            for record in records:
                _log.handle(record)
            if isinstance(answer, _FOR_THE_USER):
                raise answer
            return cast(_Result, answer)
        return otherwise()


def _give_up() -> NoReturn:
    raise EOFError


def has_second_core() -> bool:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1) > 1


@contextmanager
def second_process() -> Iterator[SecondProcess]:
    """It ends when its input closes, so it cannot outlive this one."""
    command = [sys.executable, "-P", "-m", __name__]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert process.stdin and process.stdout
    try:
        yield SecondProcess(process.stdin, process.stdout)
    finally:
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                pipe.close()
        process.wait()


def _serve() -> None:
    tune_process()
    for number in _STOPS:
        if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    # The pipes move aside, so that no call can read from them or print into them.
    asked, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[asked, calls], daemon=True).start()
    records: queue.SimpleQueue[Any] = queue.SimpleQueue()
    _log.addHandler(QueueHandler(records))
    _log.setLevel(logging.INFO)
    for call in iter(calls.get, b""):
        try:
            answer = pickle.loads(call)()
        except _FOR_THE_USER as error:
            answer = error
        pickle.dump((answer, [records.get() for _ in range(records.qsize())]), answers)
        answers.flush()


def _listen(asked: IO[bytes], calls: "queue.SimpleQueue[bytes]") -> None:
    with suppress(EOFError, pickle.PickleError):
        while True:
            calls.put(pickle.load(asked))
    # The first process has gone, or wants no more.
    _thread.interrupt_main(signal.SIGTERM)
    calls.put(b"")


def _stop(*_: object) -> None:
    """Once only, so that what is half written gets cleared away undisturbed."""
    for number in _STOPS:
        signal.signal(number, lambda *_: None)
    raise KeyboardInterrupt


if __name__ == "__main__":
    try:
        _serve()
    finally:
        # Without a traceback, which the first process will give, and without the time of a tidy exit.
        os._exit(0)
