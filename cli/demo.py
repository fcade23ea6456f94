"""fleetrel demo"""

import argparse
from importlib.resources import files
from pathlib import Path

from fleetrel.cli.review import add_running_options, run_and_print
from fleetrel.cli.terminal import say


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
    run_and_print(
        arguments,
        files=[str(examples / "fleet")],
        out=str(arguments.out),
        notify=arguments.notify,
        config=str(examples / "demo.toml"),
        settings={"db": arguments.db or str(arguments.out / "demo.duckdb")},
    )
    say(f"The fleet is synthetic. {examples / 'README.md'} lists what was planted in it.")
