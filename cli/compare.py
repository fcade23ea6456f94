"""`fleetrel compare`: whether one type is better than another."""

import argparse

from fleetrel.cli.options import add_setting
from fleetrel.cli.questions import add_record_options, ledger_from, names_in, print_answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", metavar="OLD", help="the type to compare with")
    parser.add_argument("new", metavar="NEW", help="the type to judge")
    add_setting(parser, "--alpha", "alpha", help="the chance of calling equal parts different (default 0.05)")
    add_setting(parser, "--confidence", "confidence", metavar="LEVEL", help="of the bounds (default 0.9)")
    add_record_options(parser, has_types=False)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.analyses.comparisons.entry import compare_types
    from fleetrel.tasks.analyses.comparisons.view import answer

    ledger = ledger_from(arguments, [arguments.old, arguments.new])
    found = compare_types(ledger, ledger.named(arguments.old), ledger.named(arguments.new))
    fleet = ledger.fleet
    print_answer(arguments, ledger.settings, vars(found), lambda: answer(found, names_in(fleet)), fleet.notes)
