"""`fleetrel outlook`: the failures, scheduled removals, cost and spares pool of the periods to come."""

import argparse
from pathlib import Path

from fleetrel.cli.options import add_setting
from fleetrel.cli.questions import add_record_options, ledger_from, names_in, print_answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--periods", type=int, metavar="N", help="the periods to look ahead (default: two years)"
    )
    parser.add_argument(
        "--plan",
        type=Path,
        metavar="FILE",
        help="the hours or cycles to come, by period and by fleet, unit or type (default: today's use)",
    )
    add_setting(
        parser,
        "--turnaround-days",
        "questions.turnaround_days",
        metavar="DAYS",
        help="the time that a repair takes, for types that have none in the catalogue",
    )
    add_setting(parser, "--service-level", "service_level", metavar="P", help="for the pool (default 0.95)")
    add_setting(parser, "--confidence", "confidence", metavar="LEVEL", help="of the bounds (default 0.9)")
    add_record_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.analyses.outlook.ahead import asked_outlook
    from fleetrel.tasks.analyses.outlook.view import answer
    from fleetrel.tasks.reading.plan_of_use import read_plan_of_use

    ledger = ledger_from(arguments, arguments.type)
    plan = arguments.plan and read_plan_of_use(arguments.plan, ledger.settings.input)
    found = asked_outlook(ledger, arguments.periods, plan, is_complete=not arguments.type)
    fleet = ledger.fleet
    print_answer(arguments, ledger.settings, vars(found), lambda: answer(found, names_in(fleet)), fleet.notes)
