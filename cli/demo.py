"""fleetrel demo"""

import argparse
from datetime import date
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fleetrel.cli.review import add_running_options, run_and_print
from fleetrel.cli.terminal import say

# An earlier alert, and what was done about it.
_FIXED_TYPE, _ALERTED_IN = "OC-6", "2023-H1"
_ACTION = {
    "description": "Coolers with a stiffened core fitted",
    "owner": "Powerplant engineering",
    "due": date(2024, 1, 31),
    "effective": date(2024, 1, 1),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default="fleetrel-demo",
        metavar="DIR",
        help="where to write (default fleetrel-demo)",
    )
    parser.add_argument("--db", metavar="PATH", help="the store (default DIR/demo.duckdb, never your own)")
    parser.add_argument(
        "--notify", action="store_true", help="send the made-up alerts to FLEETREL_ALERT_URLS"
    )
    add_running_options(parser)


def run(arguments: argparse.Namespace) -> None:
    examples = Path(str(files("fleetrel.examples")))
    shared: dict[str, Any] = {
        "config": str(examples / "demo.toml"),
        "settings": {"db": arguments.db or str(arguments.out / "demo.duckdb")},
    }
    _load_with_earlier_alert([examples / "fleet", examples / "freighters"], shared)
    run_and_print(arguments, out=str(arguments.out), notify=arguments.notify, **shared)
    say(f"The fleet is synthetic. {examples / 'README.md'} lists what was planted in it.")


def _load_with_earlier_alert(folders: list[Path], shared: dict[str, Any]) -> None:
    """Does what a user would have done at the time: a review, an action on its alert, and closing that."""
    from fleetrel.flows.steps import Runner, run_review
    from fleetrel.tasks.alerts.handling import move_alerts, record_action
    from fleetrel.tasks.review.wording import alert_id
    from fleetrel.tasks.run.request import make_request

    with TemporaryDirectory() as folder:
        request = make_request(
            files=list(map(str, folders)),
            period=_ALERTED_IN,
            types=[_FIXED_TYPE],
            out=folder,
            report=False,
            notify=False,
            **shared,
        )
        outcome = run_review(request, Runner())
    # Settings from the environment can make the test too strict for that alert.
    if outcome.alerts:
        alerts = [alert_id(_FIXED_TYPE, _ALERTED_IN)]
        record_action(request.settings.db, alerts, _ACTION)
        move_alerts(request.settings.db, alerts, "closed", "The fix is in")
