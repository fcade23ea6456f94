"""`fleetrel sequential`: design a continuous plan, and run it on failure times."""

import argparse
import logging
import re
from pathlib import Path

from fleetrel.cli.answer import add_answer_options, give_answer, public_fields
from fleetrel.cli.options import add_config, add_setting, settings_from
from fleetrel.cli.reading_options import add_reading_options

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Otherwise argparse takes -1,2 and -1e-4 for flags, and its message would miss the cause.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument
    add(
        "file", nargs="?", type=Path, metavar="FILE", help="failure times, counted from the start of the test"
    )
    for flag, meaning in (("--rates0", "the acceptable"), ("--rates1", "the unacceptable")):
        described = f"{meaning} failure rate, or those up to and after the knot"
        add(flag, required=True, type=_rates, metavar="A[,B]", help=described)
    add("--knot", type=float, metavar="T", help="the time at which the second rates take over")
    add("--knot1", type=float, metavar="T", help="the knot of --rates1, if it has its own")
    add_setting(parser, "--alpha", "alpha", type=float, help="chance of a false H1 (default 0.05)")
    add_setting(parser, "--beta", "beta", type=float, help="chance of a false H0 (default 0.10)")
    add("--until", type=float, metavar="T", help="the end of the watch (default: the last failure)")
    add_answer_options(parser, "sequential")
    add_config(parser)
    add_reading_options(parser)


def _rates(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"write one rate or two, like 1.2 or 1.2,0.6, not {text!r}"
        ) from None


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.reliability._sequential import design_plan, run_plan
    from fleetrel.tasks.analyses.sequential.plan_view import has_run, plan_blocks
    from fleetrel.tasks.common.formats import plural
    from fleetrel.tasks.common.sentences import Sentence

    settings = settings_from(arguments)
    plan = design_plan(
        arguments.rates0,
        arguments.rates1,
        knot=arguments.knot,
        knot1=arguments.knot1,
        alpha=settings.alpha,
        beta=settings.beta,
    )
    times: list[float] = []
    if arguments.file is not None:
        from fleetrel.tasks.reading.single import read_times

        times = read_times(arguments.file, settings.input).tolist()
    outcome = run_plan(plan, times, until=arguments.until)
    if late := sum(time > outcome.until for time in times):
        _log.warning("Left out %s after --until %g.", plural(late, "failure"), outcome.until)
    give_answer(
        arguments,
        "sequential",
        public_fields(plan) | public_fields(outcome),
        lambda: plan_blocks(plan, outcome, times),
        language=settings.report.language,
        title=Sentence("plan.title", (has_run(outcome),)),
        subtitle=Sentence("plan.subtitle", (arguments.file and arguments.file.name,)),
    )
