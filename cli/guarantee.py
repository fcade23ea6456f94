"""`fleetrel guarantee`: the MTBUR that each type achieves, against the guaranteed one."""

import argparse
import math

from fleetrel.cli.options import add_setting
from fleetrel.cli.questions import add_record_options, ledger_from, names_in, print_answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_setting(
        parser, "--years", "questions.guarantee_years", metavar="N", help="judge the last N years (default 3)"
    )
    parser.add_argument(
        "--mtbur",
        type=float,
        metavar="USE",
        help="the guaranteed MTBUR of each --type (default: the catalogue's)",
    )
    add_setting(parser, "--confidence", "confidence", metavar="LEVEL", help="of the bounds (default 0.9)")
    add_record_options(parser)


def run(arguments: argparse.Namespace) -> None:
    import numpy as np

    from fleetrel.tasks.analyses.guarantee.entry import check_guarantees
    from fleetrel.tasks.analyses.guarantee.view import answer, worst_first
    from fleetrel.tasks.common.errors import InputError

    if arguments.mtbur is not None and not (arguments.type and 0 < arguments.mtbur < math.inf):
        raise InputError("--mtbur takes a number above 0, and needs --type to say whose guarantee it is.")
    ledger = ledger_from(arguments, arguments.type)
    fleet, settings, period = ledger.fleet, ledger.settings, ledger.fleet.calendar.label(ledger.fleet.period)
    mtbur = np.full(len(ledger.rows), arguments.mtbur) if arguments.mtbur else ledger.listed("guarantee")
    if np.isnan(mtbur).all():
        raise InputError(
            "No guarantee is known. Give the catalogue a column `guarantee`, or add --type and --mtbur."
        )
    years = settings.questions.guarantee_years
    if not (found := check_guarantees(ledger, mtbur)):
        raise InputError(
            f"No type with a guarantee has any use in the {years} years up to {period}. Raise --years."
        )
    types = [
        {"type": name, "measure": ledger.measure(name), **vars(found[name])} for name in worst_first(found)
    ]
    print_answer(
        arguments,
        settings,
        {"period": period, "years": years, "types": types},
        lambda: answer(found, period, names_in(fleet), ledger.measure),
        fleet.notes,
    )
