"""The life analysis of a type under review: its catalogue's figures, and which forecast the type gets."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from fleetrel.tasks.analyses.analysis import Analysis, Batch
from fleetrel.tasks.analyses.items import age_unit, next_use
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.lifetimes import Lifetimes

if TYPE_CHECKING:
    from fleetrel.tasks.analyses.life.analyse import LifeResult


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    for result in results:
        if result.type in batch.fleet.lifetimes and _is_worth_fitting(batch, result):
            _analyse(batch, result)


def _is_worth_fitting(batch: Batch, result: TypeResult) -> bool:
    """Thousands of types can get lives without anyone having asked, and each takes a tenth of a second."""
    followed, life = batch.fleet.followed_lives, batch.settings.life
    if len(followed) <= life.most_types or result.type not in followed:
        return True
    has_cost = life.cost_planned or batch.fleet.catalogue["cost_planned"].notna()[result.type]
    return bool(
        result.alert_kinds
        or result.is_still_worse
        or (has_cost and result.ageing and result.ageing.wears_out)
    )


def _analyse(batch: Batch, result: TypeResult) -> None:
    # Imported here, so that a fleet without lifetimes does not wait for the life models.
    from fleetrel.tasks.analyses.life.analyse import analyse_life
    from fleetrel.tasks.analyses.life.lives import life_settings, lives_to_fit

    settings, own = batch.settings, life_settings(batch.fleet, result.type, batch.settings)
    lives = lives_to_fit(batch.fleet, result.type, settings, result.ageing)
    lifetimes = lives.lifetimes
    by_counts = result.forecast
    horizon = next_use(lifetimes, by_counts.hours if by_counts else result.hours, settings)
    life = analyse_life(lives, own, horizon=horizon, service_level=batch.criteria.service_level)
    # A horizon of the user's is not the next period, and planned replacements would forestall failures.
    if (
        by_counts
        and life.spares
        and not (own.horizon or own.replacement_interval)
        and _ages_tell_more(life, lifetimes, result)
    ):
        figures = {name: getattr(life.spares, name) for name in ("expected", "lower", "upper", "spares")}
        result.forecast = replace(by_counts, basis="ages", **figures)
    result.age_unit, result.life = age_unit(lifetimes, settings).label, life


def _ages_tell_more(life: "LifeResult", lifetimes: Lifetimes, result: TypeResult) -> bool:
    """Whether the items wear out, by one law that fits them all and explains this period's failures."""
    from fleetrel.reliability._life import accounts_for, causes_of

    factors = result.factors
    if life.pattern.kind != "wear_out" or life.fits_poorly or (factors and factors.findings):
        return False
    assert life.basis and life.spares
    ages, counts = (lifetimes.items[name][lifetimes.in_service].to_numpy(float) for name in ("age", "count"))
    lives = lifetimes.items["age"][lifetimes.items["failed"]].to_numpy(float)
    return accounts_for(causes_of(life.basis), ages, counts, life.spares.horizon, result.failures or 0, lives)


ANALYSIS = Analysis(
    title="the life analysis",
    needs=("forecast", "ageing", "factors"),
    run=_run,
    fields=("age_unit", "life"),
    columns=("life.items", "life.failures", "life.best", "life.replacement_age"),
)
