"""What the store knows about a fleet at the end of one half-year: the input of every analysis."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class DataNote:
    """Something wrong, missing or assumed in the data, as a sentence for the report."""

    kind: str
    message: str
    type: str | None = None
    period: str | None = None


@dataclass(frozen=True)
class InputFile:
    """One load that the review rests on."""

    load_id: int
    name: str
    sha256: str
    kind: str
    rows: int
    loaded_at: str


@dataclass(frozen=True)
class Lifetimes:
    """The items of one type. Both frames have the same rows, in the same order, indexed from 0.

    `items` has `serial` (text or missing), `age`, `failed` (bool), `count` (int), `entry` (0 without late
    entry) and `age_upper` (NaN unless the row failed in (`age`, `age_upper`]). A row found failed at x has
    `age` = `entry` and `age_upper` = x. `retired` (bool) marks a row known to be out of service. A
    covariate is float (NaN where missing) or text.
    """

    items: pd.DataFrame
    covariates: pd.DataFrame
    # Ages that were worked out from dates are in days, whatever the fleet's measure of use.
    in_days: bool = False

    @property
    def in_service(self) -> "pd.Series[bool]":
        """Not failed, and not known to have been removed."""
        return ~self.items["failed"] & ~self.items["retired"] & (self.items["count"] > 0)

    def unit(self, hours_label: str) -> str:
        return "days" if self.in_days else hours_label


@dataclass(frozen=True)
class Fleet:
    """Nothing in here is dated after `period`."""

    period: int
    # One row a type and half-year: type, period (int), hours, failures, rate (floats, NaN where missing).
    counts: pd.DataFrame
    # Indexed by type: name, group, rate, nu (missing where not given).
    catalogue: pd.DataFrame
    # One row a logged failure: type, period, date, share (of the half-year's hours, used by that date).
    dated_failures: pd.DataFrame
    lifetimes: dict[str, Lifetimes]
    notes: list[DataNote]
    inputs: list[InputFile]
