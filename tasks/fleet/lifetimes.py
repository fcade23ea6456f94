"""The lifetimes in force. A later export replaces the items that it names, or else the whole type."""

import numpy as np
import pandas as pd

from fleetrel.tasks.common.lifetimes import Lifetimes
from fleetrel.tasks.fleet.ages_in_use import work_out_ages
from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.fleet.stays.ledger import Ledger
from fleetrel.tasks.reading.lifetimes import assemble

# No covariate can have this name.
_LIFE = ""


def gather_lives(query: Query) -> None:
    """Makes the table `kept_lives`, of all types: one that is not under review may still date a history."""
    query.table(
        "lives",
        "SELECT lifetimes.* REPLACE (spellings.name AS type), lower(serial) AS item, code, variant, "
        "position, first_date, last_date AS known_until, inputs.name AS file FROM lifetimes "
        "JOIN inputs USING (load_id) "
        "JOIN all_spellings spellings ON spelling = type",
    )
    # A repaired item starts another life under the same serial, which does not replace those that had ended.
    query.table(
        "replaced_lives",
        """
        SELECT old.load_id, old.row, old.type, new.file FROM lives old
        JOIN (SELECT variant, position, min(file) AS file, count(item) AS named FROM lives GROUP BY ALL) new
            ON old.variant = new.variant AND old.position < new.position
        WHERE old.item IS NULL OR new.named = 0
        UNION
        SELECT old.load_id, old.row, old.type, new.file FROM lives old
        JOIN (SELECT variant, item, position, min(file) AS file, min(installed) AS installed,
            min(first_date) AS first_date FROM lives GROUP BY ALL) new
            ON old.variant = new.variant AND old.item = new.item AND old.position < new.position
        WHERE NOT coalesce(old.removed <= new.installed AND old.installed < new.installed,
            old.removed <= new.installed, old.removed < new.first_date, false)
        """,
    )
    query.note_each(
        "correction",
        "lives_replaced",
        "SELECT type, NULL, file, count(*) FROM replaced_lives "
        "WHERE type IN (SELECT name FROM names) GROUP BY ALL",
    )
    query.table(
        "kept_lives",
        "SELECT row_number() OVER (ORDER BY position, load_id, row, status DESC) AS life, * FROM lives "
        "ANTI JOIN replaced_lives USING (load_id, row)",
    )


def stored_lifetimes(query: Query, ledger: Ledger | None) -> dict[str, Lifetimes]:
    if not query.table(
        "kept_lives",
        "SELECT row_number() OVER (ORDER BY life) - 1 AS number_of_row, * FROM kept_lives "
        "SEMI JOIN names USING (code) ANTI JOIN in_histories USING (code)",
    ):
        return {}
    if ledger:
        work_out_ages(query, ledger.context)
    query.note_each(
        "mixed_ages",
        "mixed_ages",
        "SELECT type, NULL FROM kept_lives GROUP BY ALL HAVING count(DISTINCT by_dates) > 1",
    )
    rows = query.frame("SELECT * EXCLUDE (item, file) FROM kept_lives ORDER BY number_of_row")
    # As a covariate, each row's number reaches its item.
    covariates = _covariates(query, len(rows)).assign(**{_LIFE: rows["life"]})
    lifetimes, notes = assemble(rows, covariates, query.end)
    for own in lifetimes.values():
        numbers = own.covariates.pop(_LIFE)
        if ledger:
            own.items["life"] = numbers
    query.notes += notes
    return lifetimes


def _covariates(query: Query, rows: int) -> pd.DataFrame:
    query.table(
        "kept_cells",
        "SELECT number_of_row, place, name, number, text FROM covariates "
        "JOIN kept_lives USING (load_id, row)",
    )
    columns = {}
    for name, has_text in query.all(
        "SELECT name, count(text) > 0 FROM kept_cells GROUP BY name ORDER BY min(place), name"
    ):
        cells = query.connection.execute(
            "SELECT number_of_row, number, text FROM kept_cells WHERE name = ?", [name]
        ).df()
        values = np.full(rows, np.nan, dtype=object if has_text else float)
        values[cells["number_of_row"]] = (
            cells["text"].astype(object).fillna(cells["number"]) if has_text else cells["number"]
        )
        columns[name] = values
    return pd.DataFrame(columns, index=pd.RangeIndex(rows))
