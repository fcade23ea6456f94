"""`fleetrel backtest`: replay a fleet's history under the present settings."""

import argparse
import logging
from pathlib import Path

from fleetrel.cli.options import add_setting, add_store
from fleetrel.cli.questions import fleet_from
from fleetrel.cli.reading_options import add_reading_options
from fleetrel.cli.review import add_scope_options, add_test_options
from fleetrel.cli.terminal import print_blocks, print_json

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="replay these alone (default: the store)")
    add_scope_options(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write backtest.pdf, .json and .csv there")
    add_store(parser)
    test = parser.add_argument_group("the test")
    add_test_options(test)
    add_setting(test, "--classical", "classical.k", help="compare with mean + K·s (default 2)")
    add_setting(test, "--service-level", "service_level", metavar="P", help="for the spares (default 0.95)")
    add_setting(parser, "--hours-label", "hours_label", metavar="WORD", help="the measure of use, such as km")
    add_setting(parser, "--hours-unit", "hours_unit", help="hours, days or other, if the label does not tell")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.backtest.scores import backtest
    from fleetrel.tasks.backtest.view import as_json, blocks, write_backtest
    from fleetrel.tasks.common.errors import InputError

    if arguments.out and arguments.out.is_file():
        raise InputError(f"--out takes a folder, and {arguments.out} is a file.")
    fleet, settings = fleet_from(arguments, arguments.type)
    result, table = backtest(fleet, settings)
    if arguments.out is not None:
        _log.info("Wrote %s", write_backtest(result, table, settings, arguments.out))
    if arguments.json:
        print_json(as_json(result, settings))
        return
    print_blocks(blocks(result, settings))
