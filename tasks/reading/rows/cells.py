"""The cells below a header as a DuckDB table of text, and what is found wrong with them."""

import csv
import glob
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.database import literal
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import quoted
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.reading.findings import Finding, RefusalError, Remedy, bad_rows, doubt_on, notes
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.formats.delimited import ALIGNED, overlong_cell, plain_copy
from fleetrel.tasks.reading.formats.grid import MERGED, NATIVE
from fleetrel.tasks.reading.formats.parquet import damaged_parquet, parquet_query
from fleetrel.tasks.reading.formats.workspace import Workspace
from fleetrel.tasks.reading.planning.plan import Plan
from fleetrel.tasks.reading.rows.merges import carries_on, shared_amounts, unmerged
from fleetrel.tasks.settings.input import InputSettings

_terms = Sentences("terms")
_CSV = "header = false, auto_detect = false, quote = '\"', escape = '\"', compression = 'none'"


class Cells:
    """The view `cells` has the columns `row`, c0, c1 and so on. A blank cell is NULL."""

    def __init__(self, plan: Plan, input: InputSettings, workspace: Workspace) -> None:
        self.plan, self.input = plan, input
        self.connection = workspace.connection
        self.findings: list[Finding] = []
        # What was decided about the file. Two readings of one file mean the same if these are equal.
        self.decisions: dict[str, Any] = {}
        # The rows that were left out, by reason.
        self.filtered: Counter[Sentence] = Counter()
        # The values of settings that some cell matched, and for a setting, the values that there were.
        self.effects: set[tuple[str, str]] = set()
        self.offered: dict[str, Sentence] = {}
        self.joins: list[str] = []
        # What a row of units says of each column.
        self.units: dict[int, str] = {}
        self.sharing_rows: list[int] = []
        # A quotation mark that is never closed swallows good rows, so its row cannot just be skipped.
        self.has_open_quote = False
        # SQL for a row's number as the user sees it.
        self.file_row = f"row // {plan.grid.numbers_a_row}"
        # SQL that tells apart the files that are read together. A check that compares rows stays within each.
        self.file = f"(row // {plan.grid.rows_a_file})"
        self.columns = [f"c{place}" for place in range(len(plan.headers))]
        self._distinct: dict[str, str] = {}
        self._repeated: dict[str, NDArray[np.uint64]] = {}
        self._workspace = workspace
        self._row = ""
        self._moved: dict[str, str] = {}
        self.connection.execute(
            "CREATE OR REPLACE TABLE problems (row BIGINT, header VARCHAR, value VARCHAR, reason VARCHAR)"
        )
        if plan.grid.reshaping:
            self.decisions["reshaping"] = plan.grid.reshaping.to_data()
            self.assume(plan.grid.reshaping)
        if plan.grid.format == "parquet" and not plan.grid.original:
            self._read_parquet()
        elif not self._read_directly():
            self._read_by_rows()

    def column(self, name: str) -> str:
        return self._moved.get(name) or f"c{self.plan.places[name]}"

    def derive(self, name: str, text: str) -> None:
        """From here on the column `name` is the SQL `text`, and its own cells stay as they are."""
        self._moved[name] = column = f"derived_{name}"
        self.connection.execute(f"ALTER TABLE raw ADD {column} VARCHAR; UPDATE raw SET {column} = {text}")
        self._define_view()

    def all(self, query: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(query).fetchall()

    def any(self, condition: str, table: str = "cells") -> bool:
        return bool(self.all(f"SELECT 1 FROM {table} WHERE {condition} LIMIT 1"))

    def distinct(self, column: str) -> str:
        """A table of the column's distinct values, under the same column name. Most work is done on these."""
        if column not in self._distinct:
            self._distinct[column] = table = f"distinct_{column}"
            self.connection.execute(f"CREATE OR REPLACE TABLE {table} AS SELECT DISTINCT {column} FROM raw")
        return self._distinct[column]

    def texts(self, column: str, most: int = limits.DISTINCT_DATES) -> list[str]:
        """A column's different cells, with the empty text for a blank. At most one more than `most`."""
        return [text or "" for (text,) in self.all(f"FROM {self.distinct(column)} LIMIT {most + 1}")]

    def repeated(self, columns: Sequence[str]) -> NDArray[np.uint64]:
        """The hash of the file and these columns, for each row that may repeat them of an earlier one."""
        key = ", ".join([self.file, *columns])
        if key not in self._repeated:
            hashes = np.sort(
                self.connection.execute(f"SELECT hash({key}) AS own FROM cells").fetchnumpy()["own"]
            )
            self._repeated[key] = hashes[1:][hashes[1:] == hashes[:-1]]
        return self._repeated[key]

    def stated(self, name: str) -> str:
        """A column's header, with what a row of units below it adds."""
        unit = self.units.get(self.plan.places[name])
        return f"{self.plan.header(name)} ({unit})" if unit else self.plan.header(name)

    def rows_where(self, condition: str, table: str = "cells") -> Sentence | None:
        """Such as "rows 4, 9 and 12 more"."""
        found = f"SELECT {self.file_row} AS own FROM {table} WHERE {condition}"
        distinct = "DISTINCT" if self.plan.grid.numbers_a_row > 1 else ""
        [(rows, total)] = self.all(
            f"SELECT min(own, 5), count(*) FROM (SELECT {distinct} own FROM ({found}))"
        )
        return _terms.rows(rows, total) if total else None

    def drop(self, condition: str, reason: Sentence | None = None) -> Sentence | None:
        """Says which rows went. They enter the account under `reason`; blank rows have none."""
        rows = self.rows_where(condition)
        if rows:
            [(count,)] = self.all(
                f"DELETE FROM raw WHERE rowid IN (SELECT place FROM cells WHERE {condition})"
            )
            self._distinct.clear()
            self._repeated.clear()
            if reason:
                self.filtered[reason] += count
        return rows

    def reject(self, name: str, condition: str, reason: Sentence, table: str = "cells") -> None:
        """`reason` follows the quoted value, and ends in the remedy."""
        value = f"ltrim({self.column(name)}, {literal(NATIVE)})"
        self.connection.execute(
            f"INSERT INTO problems SELECT row, ?, coalesce({value}, ''), ? FROM {table} WHERE {condition}",
            [self.plan.header(name), json.dumps(reason.to_data())],
        )

    def reject_parsed(self, name: str, condition: str, reason: Sentence) -> None:
        """By a condition on the values, if the table has the column at all."""
        if self.plan.has(name):
            self.reject(name, f"row IN (SELECT row FROM parsed WHERE {condition})", reason)

    def note(self, kind: str, said: Sentence, *remedies: Remedy) -> None:
        self.findings.append(Finding.on(self.plan.grid.name, kind, said, remedies))

    def assume(self, said: Sentence) -> None:
        self.note("assumed", said)

    def is_accepted(self, place: int) -> bool:
        """To be asked only of a column that is in doubt, since the answer is kept with the reading."""
        if place in self.plan.accepted:
            self.decisions["accepted"] = sorted(
                {*self.decisions.get("accepted", []), self.plan.headers[place]}
            )
        return place in self.plan.accepted

    def doubt(self, places: Sequence[int], said: Sentence, *remedies: Remedy, kind: str = "assumed") -> None:
        if headers := [self.plan.headers[place] for place in places if not self.is_accepted(place)]:
            self.findings.append(doubt_on(self.plan.grid.name, headers, said, remedies, kind=kind))

    def unclear(self, name: str, condition: str, question: str, *remedies: Remedy) -> RefusalError:
        """For what only a setting can settle, so that skipping the row is no answer."""
        [(row, value)] = self.all(
            f"SELECT {self.file_row}, {self.column(name)} FROM cells WHERE {condition} ORDER BY row LIMIT 1"
        )
        header = quoted(self.plan.header(name))
        return RefusalError(
            f"{self.plan.grid.name}, row {row}, column {header}: {quoted(value or '')} {question}", *remedies
        )

    def look_up(self, name: str, key: str, meanings: Mapping[str, object], sql_type: str) -> str:
        """SQL for what each value of `key` means. It is NULL for one that is not among the `meanings`."""
        table = f"meaning_{name}"
        frame = pd.DataFrame({"text": list(meanings), "meaning": map(str, meanings.values())}, dtype=object)
        self.connection.register("meanings", frame)
        self.connection.execute(
            f"CREATE OR REPLACE TABLE {table} AS "
            f"SELECT text::VARCHAR AS text, meaning::VARCHAR::{sql_type} AS meaning FROM meanings"
        )
        self.connection.unregister("meanings")
        self.joins.append(f"LEFT JOIN {table} ON {table}.text = {key}")
        return f"{table}.meaning"

    def _create(self, query: str, row: str) -> int:
        [(rows,)] = self.all(f"CREATE OR REPLACE TABLE raw AS {query}")
        self._row = row
        self._define_view()
        return int(rows)

    def _define_view(self) -> None:
        columns = ", ".join([*self.columns, *self._moved.values()])
        self.connection.execute(
            f"CREATE OR REPLACE VIEW cells AS SELECT rowid AS place, {self._row} AS row, {columns} FROM raw"
        )

    def _read_parquet(self) -> None:
        grid = self.plan.grid
        try:
            self._create(parquet_query(grid.path, self.connection)[1], "rowid + 1")
        except (duckdb.InvalidInputException, duckdb.IOException, duckdb.ConversionException) as error:
            raise damaged_parquet(grid.path, error) from None
        longest = f"greatest({', '.join(f'strlen({column})' for column in self.columns)})"
        for row, *texts in self.all(
            f"SELECT row, {', '.join(self.columns)} FROM cells WHERE {longest} > {limits.CELL_CHARACTERS}"
        ):
            if max(len(text or "") for text in texts) > limits.CELL_CHARACTERS:
                raise overlong_cell(grid.name, row)
        is_damaged = " OR ".join(f"contains({column}, chr(0))" for column in self.columns)
        damaged = f"SELECT row, concat_ws(',', {', '.join(self.columns)}) FROM cells WHERE {is_damaged}"
        if flaws := [(row, text, bad_rows.zero_bytes()) for row, text in self.all(damaged)]:
            self.drop(is_damaged)
            self._report(flaws)

    def _read_directly(self) -> bool:
        """DuckDB reads a file itself if it is regular: one row a line, each as wide as the header."""
        grid, above = self.plan.grid, self.plan.header_row
        if not (self.plan.headers[-1] and (plain := plain_copy(grid, self._workspace.folder))):
            return False
        path, lines = plain
        separator = literal(grid.separator or "")
        options = f"delim = {separator}, skip = {above}, max_line_size = {limits.CELL_CHARACTERS}"
        try:
            rows = self._create(_csv_query(path, self.columns, options), f"rowid + {above + 1}")
        except duckdb.InvalidInputException:
            return False
        return rows == lines - above

    def _read_by_rows(self) -> None:
        regular = self._workspace.folder / "regular.csv"
        flaws: list[tuple[int, str, Sentence]] = []
        with regular.open("w", encoding="utf-8", errors="replace", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(self._regular_rows(flaws))
        options = f"delim = ',', new_line = '\\n', max_line_size = {4 * limits.LINE_CHARACTERS}"
        self._create(_csv_query(regular, ["line", *self.columns], options), "line::BIGINT")
        regular.unlink()
        if flaws:
            self._report(flaws)

    def _report(self, flaws: list[tuple[int, str, Sentence]]) -> None:
        self.has_open_quote = any(flaw.code == "bad_rows.open_quote" for *_, flaw in flaws)
        rows = [(row, text, json.dumps(flaw.to_data())) for row, text, flaw in flaws]
        self.connection.register("flaws", pd.DataFrame(rows, columns=["row", "value", "reason"]))
        self.connection.execute("INSERT INTO problems BY NAME FROM flaws")
        self.connection.unregister("flaws")

    def _regular_rows(self, flaws: list[tuple[int, str, Sentence]]) -> Iterator[Sequence[object]]:
        plan, width = self.plan, len(self.columns)
        is_text, between = plan.grid.format == "text", plan.grid.separator or ""
        between = "\t" if between in ALIGNED else between
        named = max(place for place, header in enumerate(plan.headers) if header) + 1
        required = {name for form in plan.kind.forms for name in form} - {"removed"} | set(kinds.STATUS)
        needed = max((place + 1 for name, place in plan.places.items() if name in required), default=0)
        with closing(plan.grid.rows()) as rows:
            for row in rows:
                number, cells, flaw = row
                if number <= plan.header_row or not (flaw or any(cells)):
                    continue
                joined = "".join(cells)
                if len(joined) > limits.CELL_CHARACTERS and max(map(len, cells)) > limits.CELL_CHARACTERS:
                    raise overlong_cell(plan.grid.name, number)
                if is_text and (flaw or len(cells) != named or "\0" in joined):
                    flaw = flaw or _misshapen(cells, named, needed)
                    if len(flaws) == limits.MISSHAPEN_ROWS:
                        raise InputError(
                            f"{plan.grid.name}: over {limits.MISSHAPEN_ROWS:,} rows do not fit the header. "
                            f"The first is row {flaws[0][0]}, which {flaws[0][2]}."
                        )
                    if flaw:
                        flaws.append((number, between.join(cells), flaw))
                        continue
                elif not is_text and (MERGED in joined or "\r" in joined):
                    if carries_on(row, plan):
                        self.filtered[notes.merged_rows()] += 1
                        self.decisions["merged_records"] = True
                        continue
                    self.sharing_rows += [number] * bool(shared_amounts(row, plan))
                    cells = unmerged(row, plan)
                yield [number, *cells[:width], *[""] * (width - len(cells))]


def _misshapen(cells: list[str], named: int, needed: int) -> Sentence | None:
    if any("\0" in cell for cell in cells):
        return bad_rows.zero_bytes()
    if any(cell.strip() for cell in cells[named:]):
        return bad_rows.too_many_cells(len(cells), named)
    # A lone cell may be a footnote, which is judged with the other rows that are not data.
    if len(cells) < needed and sum(bool(cell.strip()) for cell in cells) > 1:
        return bad_rows.too_few_cells(len(cells), named)
    return None


def _csv_query(path: Path, columns: list[str], options: str) -> str:
    types = ", ".join(f"{column}: 'VARCHAR'" for column in columns)
    source = literal(glob.escape(str(path.absolute())))
    return f"FROM read_csv({source}, columns = {{{types}}}, {_CSV}, hive_partitioning = false, {options})"
