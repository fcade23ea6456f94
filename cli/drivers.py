"""`fleetrel drivers`: the types and groups that hurt most."""

import argparse

from fleetrel.cli.options import add_setting
from fleetrel.cli.questions import add_record_options, ledger_from, names_in, print_answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--by", choices=("removals", "cost", "delay"), help="the order (default: cost, where it is known)"
    )
    parser.add_argument(
        "--top", type=int, metavar="N", help="only the N worst types by each figure (default: all)"
    )
    add_setting(
        parser,
        "--delay-over",
        "questions.delay_over",
        metavar="MINUTES",
        help="a longer delay counts against dispatch reliability (default 15)",
    )
    add_record_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.analyses.drivers.entry import asked_drivers
    from fleetrel.tasks.analyses.drivers.view import answer

    ledger = ledger_from(arguments, arguments.type)
    found, fleet = asked_drivers(ledger, arguments.by, arguments.top), ledger.fleet
    print_answer(arguments, ledger.settings, vars(found), lambda: answer(found, names_in(fleet)), fleet.notes)
