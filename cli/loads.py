"""`fleetrel loads`: what the store holds, and taking a load out of use."""

import argparse

from fleetrel.cli.options import add_store, settings_from
from fleetrel.cli.terminal import print_json, print_table, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action",
        nargs="?",
        choices=["list", "withdraw", "restore"],
        default="list",
        help="what to do (default list)",
    )
    parser.add_argument("loads", nargs="*", metavar="LOAD", help="a load's number, or the name of its file")
    parser.add_argument("--json", action="store_true", help="print the loads as JSON")
    add_store(parser)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.common.errors import InputError
    from fleetrel.tasks.reading.formats.grid import table_name
    from fleetrel.tasks.store.load_history import list_loads, set_withdrawn
    from fleetrel.tasks.store.load_summary import describe_periods

    if (arguments.action == "list") == bool(arguments.loads):
        raise InputError(
            "Use `fleetrel loads`, `fleetrel loads withdraw LOAD` or `fleetrel loads restore LOAD`."
        )
    db = settings_from(arguments).db
    if arguments.action == "list":
        loads = list_loads(db)
    else:
        loads = set_withdrawn(db, arguments.loads, withdrawn=arguments.action == "withdraw")
    if arguments.json:
        print_json({"loads": loads})
    elif arguments.action != "list":
        for load in loads:
            say(f"Load {load.load_id} ({table_name(load.file, load.sheet)}) is now {load.status}.")
        say("Run the review again for this to show in its results.")
    else:
        rows = (
            (
                str(load.load_id),
                table_name(load.file, load.sheet),
                load.kind,
                f"{load.rows:,}",
                describe_periods(load.first_period, load.last_period),
                load.loaded_at[:16].replace("T", " "),
                f"replaced by {load.replaced_by}" if load.replaced_by else load.status,
            )
            for load in loads
        )
        print_table(
            ["Load", "File", "Kind", "Rows", "Periods", "Loaded (UTC)", "Status"],
            rows,
            numeric=["Load", "Rows"],
        )
