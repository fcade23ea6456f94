"""Every setting, with its default and its meaning."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from fleetrel.tasks.common.calendar import Calendar, PeriodLength
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.units import AgeSince, Measure, Unit
from fleetrel.tasks.settings.classical import ClassicalSettings
from fleetrel.tasks.settings.factors import FactorSettings
from fleetrel.tasks.settings.input import InputSettings
from fleetrel.tasks.settings.life import LifeSettings
from fleetrel.tasks.settings.operation import AlertSettings, ReportSettings, ScheduleSettings
from fleetrel.tasks.settings.questions import QuestionSettings
from fleetrel.tasks.settings.repeats import RepeatSettings
from fleetrel.tasks.settings.section import Section
from fleetrel.tasks.settings.sequential import PlanSettings, SequentialSettings
from fleetrel.tasks.settings.trend import TrendSettings

TestedCount = Literal["removals", "confirmed"]


class Criteria(Section):
    """How a type's period is tested."""

    alpha: float = Field(0.05, ge=1e-9, lt=1, description="Accepted chance of a false alert, per type.")
    beta: float = Field(0.10, ge=1e-9, lt=1, description="Accepted chance of clearing a type that got worse.")
    ratio: float = Field(2.0, gt=1, le=1000, description="The rise in the failure rate that H1 stands for.")
    instability: Literal["drift", "rate", "hours", "none"] = Field(
        "drift", description="Scatter allowed beyond Poisson: drift, rate, hours or none."
    )
    rule: Literal["tail", "ratio"] = Field("tail", description="Decide by tail probability or by ratio.")
    estimator: Literal["huber", "andrews", "ramsay", "mean"] = Field(
        "huber", description="Location of the expected counts: huber, andrews, ramsay or mean."
    )
    contamination: float = Field(0.05, gt=0, lt=1, description="Share of outliers that Huber's K allows for.")
    history: int = Field(
        12,
        ge=1,
        le=200,
        description="Earlier half-years that the baseline rests on; the same span in other periods.",
    )
    default_spread: float = Field(
        0.4,
        ge=0,
        le=1,
        description="Relative scatter of the rate of a type with under three earlier periods.",
    )
    service_level: float = Field(0.95, gt=0, lt=1, description="Chance that the spares last the period.")

    @model_validator(mode="after")
    def _errors_leave_room(self) -> Self:
        if self.alpha + self.beta >= 1:
            raise ValueError(f"alpha + beta must be below 1, and is {self.alpha + self.beta:g}")
        return self


class TypeSettings(Criteria):
    """A [types.NAME] table: criteria that differ for one type."""

    plan: PlanSettings | None = None


class Settings(Criteria):
    db: Path = Field(Path("fleetrel.duckdb"), description="The store.")
    hours_label: str = Field("hours", min_length=1, description="The measure of use: hours, cycles, km.")
    hours_unit: Measure | None = Field(
        None, description="Whether that measure is hours, days or other, if its label does not tell."
    )
    period_length: PeriodLength = Field(
        "half-year", description="The period of a review: month, quarter, half-year or year."
    )
    tested_count: TestedCount = Field(
        "removals", description="Which count is tested: unscheduled removals, or confirmed failures."
    )
    age_since: AgeSince | None = Field(
        None,
        description="Which age lifetimes go by: since installation, overhaul or new. By default, the "
        "first of these that the removals and the installed list state.",
    )
    aliases: dict[str, list[str]] = Field(
        {}, description='Other names of a type, such as { Pump = ["P-100", "P-100A"] }.'
    )
    accept_repairs: bool = Field(
        False, description="Let a verdict stand even if it hangs on a stray date or on a mended meter."
    )
    confidence: float = Field(0.90, gt=0, lt=1, description="Level of rate bounds and forecast intervals.")
    input: InputSettings = Field(default_factory=InputSettings)
    report: ReportSettings = Field(default_factory=ReportSettings)
    alerts: AlertSettings = Field(default_factory=AlertSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    life: LifeSettings = Field(default_factory=LifeSettings)
    sequential: SequentialSettings = Field(default_factory=SequentialSettings)
    trend: TrendSettings = Field(default_factory=TrendSettings)
    classical: ClassicalSettings = Field(default_factory=ClassicalSettings)
    factors: FactorSettings = Field(default_factory=FactorSettings)
    repeats: RepeatSettings = Field(default_factory=RepeatSettings)
    questions: QuestionSettings = Field(default_factory=QuestionSettings)
    types: dict[str, TypeSettings] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _types_inherit(cls, given: dict[str, Any]) -> dict[str, Any]:
        types = given.get("types")
        if not isinstance(types, dict):
            return given
        shared = {name: given[name] for name in Criteria.model_fields if name in given}
        merged = {name: shared | own if isinstance(own, dict) else own for name, own in types.items()}
        return given | {"types": merged}

    @property
    def calendar(self) -> Calendar:
        return Calendar.named(self.period_length)

    @property
    def unit(self) -> Unit:
        return Unit.labelled(self.hours_label, self.hours_unit)

    def for_type(self, name: str) -> TypeSettings:
        """The same object for every type without a table of its own."""
        return self._types_by_key.get(type_key(name), self._usual)

    def criteria_for(self, name: str) -> dict[str, Any]:
        """The settings that decide whether a type is alerted."""
        own = self.for_type(name).model_dump(mode="json", exclude={"service_level"}, exclude_none=True)
        own |= self.model_dump(include={"tested_count"}, exclude_defaults=True)
        return own | self.model_dump(mode="json", include={"sequential", "trend"})

    @classmethod
    def under(cls, criteria: dict[str, Any], names: Iterable[str], calendar: Calendar) -> Self:
        """Settings that test the named types by what `criteria_for` once returned."""
        shared = {setting: value for setting, value in criteria.items() if setting != "plan"}
        plans = {name: {"plan": criteria["plan"]} for name in names if "plan" in criteria}
        # The criteria in a store of format 1 have no word of the trend test.
        shared.setdefault("trend", {"enabled": False})
        return cls.model_validate(shared | {"types": plans, "period_length": calendar.name})

    @cached_property
    def _types_by_key(self) -> dict[str, TypeSettings]:
        return {type_key(name): own for name, own in self.types.items()}

    @cached_property
    def _usual(self) -> TypeSettings:
        return TypeSettings(**{name: getattr(self, name) for name in Criteria.model_fields})
