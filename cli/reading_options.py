"""The flags of every command that reads a table."""

import argparse
from typing import Any

from fleetrel.cli.options import add_setting
from fleetrel.tasks.common.kinds import KINDS


class _AddMapping(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, given: argparse.Namespace, pair: Any, flag: str | None = None
    ) -> None:
        name, equals, header = (part.strip() for part in pair.partition("="))
        if not name or not equals:
            parser.error(f"--column takes NAME=HEADER, such as --column type=model, not {pair!r}")
        mapping = getattr(given, self.dest, {})
        setattr(given, self.dest, mapping | {name: [*mapping.get(name, []), header]})


def add_source_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--source",
        action="append",
        default=[],
        metavar="NAME",
        help="pull this entry of [[input.sources]] from its database (repeatable)",
    )


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading files")

    def add(flag: str, setting: str, meaning: str, **details: Any) -> None:
        add_setting(group, flag, f"input.{setting}", help=meaning, **details)

    add(
        "--column",
        "columns",
        "your header for a column; type=A+B joins two (repeatable)",
        action=_AddMapping,
        metavar="NAME=HEADER",
    )
    add("--kind", "kind", "the kind of table, if its columns do not tell", choices=list(KINDS))
    add(
        "--sheet",
        "sheets",
        "read only this sheet of a workbook (repeatable)",
        action="append",
        metavar="NAME",
    )
    add("--encoding", "encoding", "the code page of text that is not Unicode, such as cp1251")
    add("--decimal", "decimal", "the decimal mark, if a file leaves it open", choices=["point", "comma"])
    order = group.add_mutually_exclusive_group()
    for name, example in (("day-first", "1 July"), ("month-first", "7 January")):
        meaning = f"01/07/2005 is {example}"
        add_setting(order, f"--{name}", "input.date_order", action="store_const", const=name, help=meaning)
    add("--swapped-dates", "swapped_dates", "a spreadsheet swapped some days and months", action="store_true")
    add(
        "--where",
        "where",
        "keep only the rows with these values, or with != drop them (repeatable)",
        action="append",
        metavar="HEADER=A[,B]",
    )
    add("--exclude-type", "exclude_types", "leave a type out (repeatable)", action="append", metavar="TYPE")
    add(
        "--failed-value",
        "failed_values",
        "a word for a failure (repeatable)",
        action="append",
        metavar="WORD",
    )
    add("--accept", "accept", "this column is read rightly (repeatable)", action="append", metavar="HEADER")
    add("--covers", "covers", "the time that a failure log covers", metavar="FROM..TO")
    add("--file-period", "file_period", "the period of a table that has no column for it", metavar="P")
    add("--as-of", "as_of", "the day of an installed list or of a table of lifetimes", metavar="DATE")
    add("--open-end", "open_end", "what a blank age_upper means", choices=["working", "failed"])
    add(
        "--negative-suspensions", "negative_suspensions", "a negative age has not failed", action="store_true"
    )
    add(
        "--replace",
        "replace",
        "each file is the whole truth for its time, so earlier rows that it lacks are dropped",
        action=argparse.BooleanOptionalAction,
    )
    add("--skip-bad-rows", "skip_bad_rows", "load the good rows and list the others", action="store_true")
