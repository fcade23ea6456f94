"""Each type's use in the periods to come: today's, except where a plan of use says otherwise.

A type that sits on units has their use, times its quantity on them. Any other keeps its last period's use.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.tasks.analyses.ledger import Ledger
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.names import chosen_types, type_key
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.common.units import names_unit
from fleetrel.tasks.reading.plan_of_use import PlanOfUse

_say = Sentences("outlook")

_MEASURES = ["hours", "cycles"]
# A unit whose usage ends so long before the others' has left.
_GONE = pd.Timedelta(days=62)


@dataclass(frozen=True)
class UseAhead:
    ledger: Ledger
    periods: range
    plan: PlanOfUse | None = None
    # False where the user asked for some of the types only, so that a plan may well name others.
    is_complete: bool = True

    @cached_property
    def edges(self) -> Floats:
        """The days on which the periods begin, and the day after the last, as numbers."""
        first_day = self.ledger.panel.calendar.first_day
        return np.array([first_day(own).toordinal() for own in (*self.periods, self.periods.stop)], float)

    @cached_property
    def days(self) -> Floats:
        return np.diff(self.edges)

    @cached_property
    def today(self) -> Floats:
        """[type, period], NaN where the type has had no use for a year."""
        return self._on_fleets(self._usual)

    @cached_property
    def planned(self) -> Floats:
        """[type, period]"""
        if self.plan is None:
            return self.today
        use, rows = self.today.copy(), self.plan.rows
        if not self._shares(rows)[0].any():
            first, last = (self.ledger.panel.calendar.label(self.periods[end]) for end in (0, -1))
            raise self._error(f"it says nothing of the periods ahead, which are {first} to {last}.")
        if len(of_units := rows[rows["type"].isna()]):
            use = self._on_fleets(self._fleets_under(of_units)) if len(self._units) else self._alike(of_units)
        if len(of_types := rows[rows["type"].notna()]):
            self._set_types(use, of_types)
        return use

    @property
    def notes(self) -> list[Sentence]:
        """What the plan leaves open."""
        if self.plan is None:
            return []
        shares, rows = self._shares(self.plan.rows), self.plan.rows
        subjects = pd.DataFrame(shares[1]).groupby(rows["subject"].to_numpy()).sum()
        label = self.ledger.panel.calendar.label
        open_periods = [
            label(own) for own, least in zip(self.periods, subjects.min(), strict=True) if least < 0.999
        ]
        unnamed = len(set(self._units.index) - set(rows["unit"].dropna().map(type_key)))
        notes = [_say.plan_open(open_periods)] * bool(open_periods)
        notes += [_say.plan_units(unnamed)] * bool(unnamed and rows["unit"].notna().any())
        outside = int((~shares[0].any(axis=1)).sum())
        return notes + [_say.plan_outside(outside)] * bool(outside)

    @cached_property
    def _units(self) -> pd.DataFrame:
        """Those in service, by key: fleet, its key as the user writes it, and last year's use a day."""
        fleet = self.ledger.fleet
        use = fleet.unit_use[fleet.unit_use["period"] > fleet.period - fleet.calendar.per_year]
        if use.empty or use["period"].max() < fleet.period:
            return pd.DataFrame(columns=["fleet", "name", *_MEASURES])
        days = (use["end"] - use["start"]).dt.days + 1
        by_unit = use["unit"].map(type_key)
        last = use.sort_values("end").groupby(by_unit).last()
        paces = {
            own: use[own].groupby(by_unit).sum(min_count=1) / days[use[own].notna()].groupby(by_unit).sum()
            for own in _MEASURES
        }
        name = last["fleet_name"].fillna("").map(type_key)
        is_in_use = last["end"] >= last["end"].max() - _GONE
        units: pd.DataFrame = last[["fleet"]].assign(name=name, **paces).loc[is_in_use]
        return units

    @cached_property
    def _fleets(self) -> pd.DataFrame:
        """The use a day of each."""
        return self._units.groupby("fleet")[_MEASURES].sum(min_count=1).astype(float)

    @cached_property
    def _usual(self) -> Floats:
        """[measure, fleet, period]"""
        return np.asarray(self._fleets.to_numpy(float).T[..., None] * self.days)

    @cached_property
    def _measures(self) -> Indices:
        """For each type, the place of its measure in `_MEASURES`, or −1 for the calendar."""
        fleet, label = self.ledger.fleet, self.ledger.settings.hours_label
        places = np.zeros(len(self.ledger.rows), dtype=int)
        for name in self.ledger.rows.keys() & {*fleet.measures, *fleet.per_calendar}:
            own = self.ledger.measure(name)
            is_cycles = name not in fleet.per_calendar and own != label and names_unit(own, "cycles")
            places[self.ledger.rows[name]] = 1 if is_cycles else -1
        return places

    @cached_property
    def _last(self) -> Floats:
        """Each type's use in its latest period of the last year, as a whole period."""
        panel = self.ledger.panel
        recent = panel.hours[:, -panel.calendar.per_year :].copy()
        recent[:, -1] /= self.ledger.fleet.share_arrived
        return np.asarray(pd.DataFrame(recent).ffill(axis=1).to_numpy()[:, -1])

    @cached_property
    def _quantities(self) -> Floats:
        """[type, fleet]: the items on a unit, on average by use. NaN where that is not known."""
        fleet, rows, fleets = self.ledger.fleet, self.ledger.rows, self._fleets
        table = np.full((len(rows), len(fleets)), np.nan)
        if fleets.empty:
            return table
        listed = fleet.fittings.pivot_table("quantity", "type", "fleet", "sum").reindex(list(rows))
        last = fleet.unit_use[fleet.unit_use["period"] == fleet.period].groupby("fleet")["hours"].sum()
        # Records can overrule the use that the catalogue's quantities would give.
        derived = listed.reindex(columns=last.index).fillna(0).to_numpy(float) @ last.to_numpy(float)
        holds = np.isclose(derived, self.ledger.panel.hours[:, -1], rtol=0.02) & (derived > 0)
        table[holds] = listed.reindex(columns=fleets.index).fillna(0).to_numpy(float)[holds]

        of_unit, paces = (
            fleets.index.get_indexer(pd.Index(self._units["fleet"])),
            self._units[_MEASURES].to_numpy(float),
        )
        places = {name: place for place, name in enumerate(self._units.index)}
        place_of = {own: places.get(type_key(own), -1) for own in fleet.unit_use["unit"].unique()}
        for name, stays in fleet.stays.items():
            if name not in rows or holds[rows[name]] or (measure := self._measures[rows[name]]) < 0:
                continue
            is_fitted = (stays.items["end"] == "fitted").to_numpy()
            units = np.array(
                [place_of.get(own, -1) for own in stays.items["unit"].to_numpy()[is_fitted]], int
            )
            use = stays.items["count"].to_numpy(float)[is_fitted] * paces[units, measure]
            if units.size and (units >= 0).all() and np.isfinite(use).all():
                whole = fleets[_MEASURES[measure]].to_numpy()
                table[rows[name]] = np.bincount(of_unit[units], use, len(fleets)) / np.where(
                    whole > 0, whole, 1
                )
        return table

    def _on_fleets(self, fleets: Floats) -> Floats:
        """Each type's use, if the fleets have this."""
        usual, wanted = (np.nansum(own, axis=1) for own in (self._usual, fleets))
        growth = np.vstack(
            [np.divide(wanted, usual, np.ones(usual.shape), where=usual > 0), 0 * self.days + 1]
        )
        use = self._last[:, None] * growth[self._measures]
        for measure, own in enumerate(np.nan_to_num(fleets)):
            rows = (self._measures == measure) & np.isfinite(self._quantities).any(axis=1)
            use[rows] = self._quantities[rows] @ own
        # By the calendar, the items that are fitted now tell more than the last period's average.
        ledger, fitted = self.ledger, self.ledger.listed("fitted")
        for name in ledger.fleet.stays.keys() & ledger.rows.keys():
            row, unit = ledger.rows[name], ledger.settings_of(name).unit
            is_by_items = ledger.fleet.per_calendar.get(name, "items") == "items"
            if self._measures[row] < 0 and is_by_items and np.isfinite(fitted[row] * unit.most_per_day):
                use[row] = fitted[row] * unit.most_per_day * self.days
        return np.asarray(use)

    def _shares(self, rows: pd.DataFrame) -> tuple[Floats, Floats]:
        """[row, period]: the share of each row that falls in a period, and the share of that period."""
        first, after = (rows[name].to_numpy(float)[:, None] for name in ("first", "after"))
        common = np.diff(self.edges.clip(first, after), axis=1)
        return common / (after - first), common / self.days

    def _fleets_under(self, rows: pd.DataFrame) -> Floats:
        """Today's use, with each row's figure in the place of what its unit or fleet would have done."""
        units, fleets = self._units, self._fleets
        keys = rows["unit"].map(type_key, na_action="ignore")
        by_name = units.groupby("name")["fleet"].first()
        named = rows["fleet"].map(type_key, na_action="ignore").map(by_name)
        of_row = keys.map(units["fleet"]).fillna(named)
        if len(fleets) == 1:
            of_row = of_row.where(rows["fleet"].notna(), fleets.index[0])
        is_whole = (rows["unit"].isna() & rows["fleet"].isna()).to_numpy()
        if len(unknown := rows[of_row.isna() & ~is_whole]):
            names = listing([quoted(own) for own in unknown["fleet"].fillna(unknown["unit"]).unique()])
            raise self._error(
                f"no fleet or unit in service is named {names}. Give a new unit's fleet in a column `fleet`."
            )
        # [row, fleet]
        member = (of_row.to_numpy(object)[:, None] == fleets.index.to_numpy(object)) | is_whole[:, None]
        of_fleets = member[..., None] * np.nan_to_num(fleets.to_numpy(float))
        of_unit = np.nan_to_num(units[_MEASURES].reindex(keys).to_numpy(float))
        now = np.where(
            keys.notna().to_numpy()[:, None, None], member[..., None] * of_unit[:, None], of_fleets
        )
        # A row with hours alone brings cycles in today's proportion, and the reverse.
        with np.errstate(divide="ignore", invalid="ignore"):
            like = np.where(now.any(axis=(1, 2))[:, None, None], now, of_fleets)
            factors = self._figures(rows) / like.sum(axis=1)
        factors[~np.isfinite(factors)] = np.nan
        if np.isnan(factors).all(axis=1).any():
            raise self._error("it plans a measure of use that the usage does not have for that fleet.")
        wanted = like * np.nan_to_num(np.where(np.isnan(factors), factors[:, ::-1], factors))[:, None]
        of_rows, of_periods = self._shares(rows)
        change = np.einsum("rfm,rp->mfp", wanted, of_rows) - np.einsum(
            "rfm,rp->mfp", now, of_periods * self.days
        )
        return np.asarray(np.maximum(self._usual + change, 0).round(6))

    def _figures(self, rows: pd.DataFrame) -> Floats:
        """[row, measure]. Where the fleet's own use is counted in cycles, either header gives that."""
        if names_unit(self.ledger.settings.hours_label, "cycles"):
            rows = rows.assign(hours=rows["cycles"].fillna(rows["hours"]), cycles=np.nan)
        return rows[_MEASURES].to_numpy(float)

    def _alike(self, rows: pd.DataFrame) -> Floats:
        """Without usage, a plan for the whole fleet can only mean the one use that all the types share."""
        known, figures = self._last[self._last > 0], self._figures(rows)[:, 0]
        if rows[["unit", "fleet"]].notna().any(axis=None) or np.isnan(figures).any() or np.ptp(known) > 0:
            raise self._error(
                "there is no usage by unit or fleet to set it against. Plan each type's use instead, in the "
                "columns type, period and hours."
            )
        of_rows, of_periods = self._shares(rows)
        return np.asarray(self.today * (1 - of_periods.sum(axis=0)) + figures @ of_rows)

    def _set_types(self, use: Floats, rows: pd.DataFrame) -> None:
        known = {type_key(name): row for name, row in self.ledger.rows.items()}
        if self.is_complete:
            catalogued = {*self.ledger.rows, *self.ledger.fleet.catalogue.index}
            chosen_types(catalogued, list(rows["type"].unique()), "The fleet")
        rows = rows[rows["type"].map(type_key).isin(known)]
        places = rows["type"].map(type_key).map(known).to_numpy(int)
        hours, cycles = self._figures(rows).T
        figures = np.where((self._measures[places] == 1) & ~np.isnan(cycles), cycles, hours)
        if np.isnan(figures).any():
            raise self._error(
                f"{quoted(rows['type'].iloc[np.isnan(figures).argmax()])} is not used by cycles."
            )
        planned, covered = np.zeros((2, *use.shape))
        of_rows, of_periods = self._shares(rows)
        np.add.at(planned, places, figures[:, None] * of_rows)
        np.add.at(covered, places, of_periods)
        use[places] = (np.nan_to_num(use) * np.maximum(1 - covered, 0).round(9) + planned)[places]

    def _error(self, problem: str) -> InputError:
        assert self.plan
        return InputError(f"The plan {self.plan.name} cannot be used: {problem}")
