"""The checks of each kind of table, in the order in which their findings are told."""

from collections.abc import Callable
from typing import NamedTuple

from fleetrel.tasks.common import kinds
from fleetrel.tasks.reading.checking import checks, life_checks, repeats
from fleetrel.tasks.reading.checking.growth import question_growing_figures
from fleetrel.tasks.reading.rows.cells import Cells

Check = Callable[[Cells], None]


class Checks(NamedTuple):
    # These reject rows. The others then see the rows that are kept, and may doubt their reading.
    of_rows: tuple[Check, ...] = ()
    of_table: tuple[Check, ...] = ()


_OF_ANY = (checks.point_out_hidden_rows, checks.point_out_rivals, repeats.point_out_merged_amounts)
_OF_STORED = (*_OF_ANY, checks.point_out_lost_multiples, repeats.point_out_identical_rows)
_OF_SUMS = (
    question_growing_figures,
    *_OF_STORED,
    repeats.point_out_split_sums,
    repeats.point_out_total_of_units,
)
_CHECKS = {
    kinds.RECORDS: Checks((checks.reject_shifted_rows,), _OF_SUMS),
    kinds.USAGE: Checks((checks.reject_shifted_rows,), _OF_SUMS),
    kinds.FAILURES: Checks(
        (checks.reject_blank_outcomes, checks.reject_shifted_rows),
        (question_growing_figures, *_OF_STORED, repeats.point_out_lines_of_one_failure),
    ),
    kinds.TYPES: Checks((checks.reject_two_rates,), _OF_STORED),
    kinds.LIFETIMES: Checks(
        (life_checks.reject_impossible_lives, checks.reject_shifted_rows),
        (life_checks.point_out_lives, *_OF_STORED, repeats.point_out_one_item_in_many_rows),
    ),
    kinds.FITTED: Checks((checks.reject_shifted_rows,), _OF_STORED),
}


def checks_of(kind: kinds.Kind) -> Checks:
    return _CHECKS.get(kind, Checks(of_table=_OF_ANY))
