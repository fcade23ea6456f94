"""Finds the command, runs it, and turns errors into a message and an exit status."""

import argparse
import io
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module

from fleetrel.tasks.common.invocation import invoked_as
from fleetrel.tasks.common.tuning import tune_process

# A command is the module of its name, with `add_arguments` and `run`. Only the chosen one is imported.
COMMANDS = {
    "demo": "run the whole review on the shipped example",
    "init": "write a commented settings file and blank input tables",
    "map": "show how a file is read, settle what is open, and save that for the next export",
    "ingest": "load files into the store",
    "loads": "list the loads in the store, or withdraw one",
    "review": "review a period: results, report and alerts",
    "rows": "list the rows behind a count, each with its file and row number",
    "backtest": "replay the history: the alerts and forecasts of each period, beside simpler rules",
    "compare": "say whether a new part is better than an old one, and what it saves",
    "guarantee": "set each type's achieved MTBUR against the guaranteed one",
    "extend": "say whether the data support a longer interval or life",
    "outlook": "forecast failures, scheduled removals, cost and the spares pool over several periods",
    "drivers": "rank types and groups by removals, cost and delay",
    "fit": "fit life models to a table of lifetimes",
    "sequential": "design a sequential plan, or run one on failure times",
    "factors": "find which items fail sooner, and predict survival for each",
    "recurrence": "test whether repairable units fail more often as they age",
    "alerts": "list, acknowledge, close or resend alerts, or test a channel",
    "actions": "add, list and finish corrective actions, and see whether they worked",
    "backup": "copy the store to one file; safe while `serve` runs",
    "restore": "put a backup in the store's place",
    "serve": "run the Prefect server, its UI and the schedule on loopback",
}


def command_parser(name: str) -> argparse.ArgumentParser:
    # An abbreviation that works today would break when a later flag shares its start.
    parser = argparse.ArgumentParser(f"fleetrel {name}", description=COMMANDS[name], allow_abbrev=False)
    module = import_module(f"fleetrel.cli.{name}")
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if words and words[0] in COMMANDS:
        if argv is None:
            tune_process()
        # Intermixed, so that files may stand on both sides of a flag. It mishandles `--`.
        parser = command_parser(words[0])
        parser.set_defaults(owns_process=argv is None)
        with invoked_as(words):
            return _run((parser.parse_args if "--" in words else parser.parse_intermixed_args)(words[1:]))
    parser = argparse.ArgumentParser(
        prog="fleetrel",
        description="Which component types of a fleet have become less reliable, and how sure are we?",
        epilog="Start with `fleetrel demo`. Exit status: 0 done, 2 bad input or settings, 1 anything else.",
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    if parser.parse_args(words).version:
        from importlib.metadata import version

        print(f"fleetrel {version('fleetrel')}")
    else:
        parser.print_help()
    return 0


def _run(arguments: argparse.Namespace) -> int:
    from fleetrel.tasks.common.errors import InputError, OperationError, in_plain_words

    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal that lacks a name's letters must not stop the command.
        sys.stdout.reconfigure(errors="backslashreplace")
    log = logging.getLogger("fleetrel")
    handler = _StandardError()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        with _stopping_cleanly():
            arguments.run(arguments)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Without this Python complains as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OperationError, OSError) as error:
        log.error("fleetrel: %s", in_plain_words(error))
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        log.error("fleetrel: interrupted")
        return 1
    finally:
        log.removeHandler(handler)
        log.propagate = True
    return 0


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """SIGTERM and a closed terminal act as Ctrl-C does, so that a command stops its servers in good order."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in {signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)}:
                # Under nohup it is ignored, and stays so.
                if signal.getsignal(number) != signal.SIG_IGN:
                    stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        yield


class _StandardError(logging.Handler):
    """Looks the stream up for each message, since a progress bar swaps it."""

    def emit(self, record: logging.LogRecord) -> None:
        from fleetrel.cli.terminal import printable

        print(printable(record.getMessage()), file=sys.stderr)
