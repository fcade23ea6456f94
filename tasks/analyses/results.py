"""What a review finds, of each type and of the fleet. Field names are those of results.json.

Users' programs read that file. A leading underscore keeps a field out of it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._drift import COUNT_MODEL, COUNT_MODEL_VERSION

if TYPE_CHECKING:
    from fleetrel.reliability._comparison import Guarantee
    from fleetrel.tasks.analyses.actions.result import FollowedAction
    from fleetrel.tasks.analyses.ageing.explain import Ageing
    from fleetrel.tasks.analyses.causes.growth import Causes
    from fleetrel.tasks.analyses.classical.figures import Classical, Rolling
    from fleetrel.tasks.analyses.comparisons.entry import Comparison, NotCompared
    from fleetrel.tasks.analyses.counts.replay import Replay
    from fleetrel.tasks.analyses.drivers.entry import FleetDrivers
    from fleetrel.tasks.analyses.extension.judge import TypeExtension
    from fleetrel.tasks.analyses.factors.result import FactorsResult
    from fleetrel.tasks.analyses.fleet_wide.compare import AgainstFleet, FleetWide
    from fleetrel.tasks.analyses.forecast.failures import Forecast
    from fleetrel.tasks.analyses.groups.roll_up import GroupResult
    from fleetrel.tasks.analyses.life.analyse import LifeResult
    from fleetrel.tasks.analyses.outlook.result import FleetOutlook, TypeOutlook
    from fleetrel.tasks.analyses.ranking.order import StillWorse
    from fleetrel.tasks.analyses.recurrence.result import FleetRecurrence, LoggedRecurrence
    from fleetrel.tasks.analyses.removals.tally import NoFaultFound, Removals
    from fleetrel.tasks.analyses.repeats.search import Repeat, Rogue
    from fleetrel.tasks.analyses.reported.entry import Reported
    from fleetrel.tasks.analyses.sequential.result import ChangePoint, SequentialResult
    from fleetrel.tasks.analyses.trend.judge import Trend
    from fleetrel.tasks.analyses.units.result import Concentration, LastingUnit, UnitFailures


@dataclass(frozen=True, slots=True)
class ExpectedCounts:
    """Rate × hours for every half-year that has hours, up to the one under review."""

    periods: Sequence[str]
    values: Floats
    mean: float
    robust: float
    gap: float
    scale: float
    shapiro_p: float
    anderson_p: float


@dataclass(frozen=True, slots=True)
class Observed:
    """The reviewed half-year's own rate, with exact bounds. Without a failure only `mtbf_lower` is finite."""

    rate_per_1000: float
    rate_per_1000_lower: float
    rate_per_1000_upper: float
    mtbf: float
    mtbf_lower: float
    mtbf_upper: float


@dataclass
class TypeResult:
    """A figure that does not exist is NaN or None here, and null in JSON.

    What the type is comes first, and then the period's own test.
    Each later field belongs to the analysis that names it in `fields`.
    """

    type: str
    name: str | None = None
    group: str | None = None
    # What `hours`, the rates and the ages are in.
    measure: str | None = None
    # The items in service at the period's end. A retired type has none, and had some before.
    fitted: int | None = None
    retired: bool = False
    replaces: str | None = None
    replaced_by: str | None = None
    # installation, overhaul or new, where the ages come from stays.
    age_since: str | None = None
    hours: float = float("nan")
    failures: int | None = None
    rate: float = float("nan")
    rate_source: str | None = None
    instability: str | None = None
    expected: float = float("nan")
    sigma: float = float("nan")
    verdict: str = "untested"
    reason: str | None = None
    improved: bool = False
    alpha_min: float = float("nan")
    beta_min: float = float("nan")
    likelihood_ratio: float = float("nan")
    log_likelihood_ratio: float = float("nan")
    alert_count: int | None = None
    # P0(count ≥ alert_count): below alpha, since counts are whole.
    false_alert_chance: float = float("nan")
    q_value: float = float("nan")
    # H1, and more than scatter explains even among all the types tested.
    stands_out: bool = False
    baseline_periods: int = 0
    set_aside: Sequence[str] = ()
    observed: Observed | None = None
    expected_counts: ExpectedCounts | None = None
    # Analyses that broke down for this type, each with its error.
    errors: Sequence[str] = ()
    sequential: SequentialResult | None = None
    change_point: ChangePoint | None = None
    trend: Trend | None = None
    # new, continuing or recovered, and the period in which that spell began.
    standing: str | None = None
    worse_since: str | None = None
    against_fleet: AgainstFleet | None = None
    forecast: Forecast | None = None
    rolling: Rolling | None = None
    classical: Classical | None = None
    ageing: Ageing | None = None
    units: Sequence[UnitFailures] = ()
    concentration: Concentration | None = None
    # None where the type could not be tested so.
    units_over_years: Sequence[LastingUnit] | None = None
    removals: Removals | None = None
    causes: Causes | None = None
    recurrence: LoggedRecurrence | None = None
    reported: Reported | None = None
    # The unit of the ages in `factors` and `life`.
    age_unit: str | None = None
    factors: FactorsResult | None = None
    life: LifeResult | None = None
    guarantee: Guarantee | None = None
    extension: TypeExtension | None = None
    outlook: TypeOutlook | None = None
    # The fitted count model of its batch, and its row there.
    _replay: Replay | None = field(default=None, repr=False, compare=False)
    _row: int = field(default=0, repr=False, compare=False)
    # The columns of the panel in which the sequential test accepted H1.
    _sequential_alerts: Sequence[int] = ()
    _alert_kinds: tuple[str, ...] = ()
    # Set as the alert is stored. After a new alias it is the id that the rise had under its other name.
    _alert_id: str | None = None
    # `alpha_min`, less the chance that the rate has jumped, which would be a real rise.
    _chance_by_scatter: float = float("nan")

    def raise_alerts(self, kinds: Iterable[str]) -> None:
        self._alert_kinds = (*self._alert_kinds, *kinds)

    def note_error(self, problem: str) -> None:
        self.errors = [*self.errors, problem]
        if self.verdict == "untested":
            self.reason = self.reason or problem

    @property
    def alert_kinds(self) -> list[str]:
        """The tests that accept H1, in the order of the analyses."""
        return list(self._alert_kinds)

    @property
    def may_be_chance(self) -> bool:
        """Among many types some alerts are chance, and this rests on one count that does not stand out."""
        return self.alert_kinds == ["period"] and not self.stands_out

    @property
    def chance_by_scatter(self) -> float:
        return min(self._chance_by_scatter, self.alpha_min)

    @property
    def is_continuing(self) -> bool:
        """It was worse before this period, and has not recovered."""
        return self.standing == "continuing"

    @property
    def is_still_worse(self) -> bool:
        """Continuing, without an alert in this period."""
        return self.is_continuing and not self._alert_kinds

    @property
    def label(self) -> str:
        return f"{self.type} ({self.name})" if self.name and self.name != self.type else self.type

    @property
    def times_expected(self) -> float:
        return (
            float("nan") if self.failures is None or not self.expected > 0 else self.failures / self.expected
        )


@dataclass(frozen=True, slots=True)
class CountModel:
    """Reviews of the same records with the same settings differ only if their versions do."""

    name: str = COUNT_MODEL
    version: int = COUNT_MODEL_VERSION


@dataclass(kw_only=True)
class Findings:
    """The top level of results.json. Each field belongs to the analysis that names it in `findings`."""

    count_model: CountModel = field(default_factory=CountModel)
    # How many alerts the period's test would raise in a year if nothing changed.
    false_alerts_a_year: float = 0.0
    fleet_wide: FleetWide | None = None
    still_worse: Sequence[StillWorse] = ()
    comparisons: Sequence[Comparison] = ()
    not_compared: Sequence[NotCompared] = ()
    drivers: FleetDrivers | None = None
    outlook: FleetOutlook | None = None
    groups: Sequence[GroupResult] = ()
    units: Sequence[UnitFailures] = ()
    # The figures by chance are None where the log could not show a repeat or a rogue.
    repeats: Sequence[Repeat] = ()
    repeats_by_chance: float | None = None
    rogues: Sequence[Rogue] = ()
    rogues_by_chance: float | None = None
    no_fault_found: Sequence[NoFaultFound] = ()
    recurrence: Sequence[FleetRecurrence] = ()
    actions: Sequence[FollowedAction] = ()
    already_reported: Sequence[str] = ()
