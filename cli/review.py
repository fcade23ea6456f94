"""fleetrel review"""

import argparse
from typing import TYPE_CHECKING, Any

from fleetrel.cli.options import add_age_since, add_setting, add_store, overrides_from
from fleetrel.cli.reading_options import add_reading_options, add_source_option
from fleetrel.cli.terminal import print_table, say

if TYPE_CHECKING:
    from fleetrel.tasks.run.outcome import Outcome
    from fleetrel.tasks.run.request import Request

_MOST_ROWS = 15
_MOST_NOTES = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="files, folders or patterns to load first")
    parser.add_argument(
        "--inbox", action="store_true", help="first load what is new in the inbox, and pull every source"
    )
    add_source_option(parser)
    add_scope_options(parser)
    parser.add_argument("--out", metavar="DIR", help="where to write (default reports/PERIOD)")
    parser.add_argument(
        "--no-report", action="store_true", help="write results.json and results.csv, but no report"
    )
    parser.add_argument(
        "--notify",
        action=argparse.BooleanOptionalAction,
        help="send alerts even with changed test settings, or send nothing",
    )
    add_setting(
        parser,
        "--accept-repairs",
        "accept_repairs",
        action="store_true",
        help="let a verdict stand even if it hangs on a stray date or on a mended meter",
    )
    add_running_options(parser)
    add_store(parser)
    test = parser.add_argument_group("the test (changing one makes the run a trial, which raises no alert)")
    add_test_options(test)
    report = parser.add_argument_group("the report")
    add_setting(report, "--title", "report.title", help="the title on page 1")
    add_setting(
        report, "--language", "report.language", metavar="en|uk", help="of reports and alerts (default en)"
    )
    add_setting(report, "--template", "report.template", metavar="PATH", help="a template of your own")
    add_setting(
        report,
        "--pages",
        "report.pages",
        help="types that get a section of the annex: auto (default), flagged or all",
    )
    add_setting(report, "--hours-label", "hours_label", metavar="WORD", help="the measure of use, such as km")
    add_setting(report, "--hours-unit", "hours_unit", help="hours, days or other, if the label does not tell")
    add_setting(report, "--service-level", "service_level", metavar="P", help="for the spares (default 0.95)")
    add_setting(
        report, "--factors", "factors.types", help="search for factors in: alerted (default), all or none"
    )
    add_setting(report, "--classical", "classical.k", help="also show the classical level, mean + K·s")
    add_reading_options(parser)


def add_scope_options(parser: argparse.ArgumentParser, *, has_types: bool = True) -> None:
    parser.add_argument(
        "--period", metavar="P", help="such as 2025-H2, 2025-Q3, 2025-07 or 2025 (default: the latest)"
    )
    add_setting(
        parser,
        "--period-length",
        "period_length",
        metavar="LENGTH",
        help="month, quarter, half-year (default) or year; --period implies it",
    )
    if has_types:
        parser.add_argument(
            "--type", action="append", default=[], metavar="T", help="only this type (repeatable)"
        )


def add_test_options(test: argparse._ArgumentGroup) -> None:
    add_setting(test, "--alpha", "alpha", help="accepted chance of a false alert (default 0.05)")
    add_setting(test, "--beta", "beta", help="accepted chance of clearing a worse type (default 0.10)")
    add_setting(test, "--ratio", "ratio", help="the rise that H1 stands for (default 2)")
    add_setting(
        test,
        "--instability",
        "instability",
        help="scatter beyond Poisson: drift (default), rate, hours or none",
    )
    add_setting(test, "--tested-count", "tested_count", help="removals (unscheduled; default) or confirmed")
    add_age_since(test)
    add_setting(test, "--rule", "rule", help="tail (default) or ratio")
    add_setting(test, "--estimator", "estimator", help="huber (default), andrews, ramsay or mean")
    add_setting(
        test, "--contamination", "contamination", help="share of outliers for Huber's K (default 0.05)"
    )
    add_setting(test, "--least-rise", "trend.least_rise", help="the lasting rise that matters (default 1.5)")


def add_running_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--direct", action="store_true", help="run the same steps without Prefect's server")
    parser.add_argument("--dask", metavar="ADDRESS|local", help="spread the types over a Dask cluster")


def run(arguments: argparse.Namespace) -> None:
    run_and_print(
        arguments,
        files=arguments.files,
        inbox=arguments.inbox,
        sources=arguments.source,
        period=arguments.period,
        types=arguments.type,
        out=arguments.out,
        report=not arguments.no_report,
        notify=arguments.notify,
        config=arguments.config and str(arguments.config),
        settings=overrides_from(arguments),
    )


def run_and_print(arguments: argparse.Namespace, **parameters: Any) -> None:
    """`arguments` has the running options, and `parameters` are those of `make_request`."""
    if arguments.direct:
        from fleetrel.flows.direct import run_directly

        request = _checked_request(arguments, parameters)
        _print_outcome(run_directly(request, arguments.dask, owns_process=arguments.owns_process), request)
        return
    from fleetrel.flows.launch import launch, starting_server

    with starting_server() as server:
        # The flow makes it again. Here a mistake does not wait for Prefect.
        request = _checked_request(arguments, parameters)
        _print_outcome(launch(server, parameters | {"dask": arguments.dask}), request)


def _checked_request(arguments: argparse.Namespace, parameters: dict[str, Any]) -> "Request":
    from fleetrel.flows.cluster import require_dask
    from fleetrel.tasks.run.request import make_request

    request = make_request(**parameters)
    if arguments.dask:
        require_dask()
    return request


def _print_outcome(outcome: "Outcome", request: "Request") -> None:
    from fleetrel.tasks.common.errors import OperationError
    from fleetrel.tasks.common.formats import plural, shorten

    say(outcome.headline)
    worse = outcome.alerts + outcome.still_worse
    if shown := outcome.rows[: min(worse, _MOST_ROWS)]:
        say()
        print_table(outcome.heads, shown, numeric=outcome.heads[2:])
        if worse > len(shown):
            say(f"And {worse - len(shown):,} more, in results.csv.")
        say()
    for line in (*outcome.remarks, *outcome.withdrawals[:_MOST_ROWS], *outcome.deliveries):
        say(line)
    if request.is_trial:
        say("A trial with changed test settings: no alert was raised or sent. --notify makes it real.")
    elif outcome.alerts and request.notifies and not request.settings.alerts.has_channels:
        say("No alert channel is set, so nobody was told. Fill in [alerts.mail], or set FLEETREL_ALERT_URLS.")
    for reason, types in list(outcome.untested.items())[:_MOST_NOTES]:
        say(f"Not tested, {plural(types, 'type')}: {reason}.")
    for note in outcome.notes[:_MOST_NOTES]:
        say(f"Note: {shorten(note, 400)}")
    if more := outcome.notes[_MOST_NOTES:]:
        say(f"And {plural(len(more), 'more note')}, in {'the annex' if outcome.report else 'results.json'}.")
    if outcome.report:
        say(f"Report:  {outcome.report}")
        say(f"         with {outcome.report.name.replace('report', 'annex')}, report.html and results.xlsx")
    elif (outcome.folder / "report.pdf").exists():
        say(f"{outcome.folder / 'report.pdf'} is from an earlier run.")
    say(f"Results: {outcome.folder / 'results.json'} and results.csv")
    if outcome.has_bad_input and not request.reads_inbox:
        raise OperationError("A source could not be pulled, so this review may lack records.")
