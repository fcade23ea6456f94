"""The period's removals of each type, by why they were made and what the shop found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetrel.reliability._patterns import concentration_p
from fleetrel.tasks.analyses.analysis import Analysis, Batch, WholeFleet
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.fleet.model import Fleet


@dataclass(frozen=True, slots=True, kw_only=True)
class Removals:
    """The findings are those of unscheduled removals, and None where the log gives none."""

    scheduled: int
    unscheduled: int
    confirmed: int | None
    no_fault_found: int | None
    pending: int | None
    # Of the findings that are in: a pending one is neither.
    no_fault_found_share: float
    earlier_no_fault_found_share: float
    mtbur: float
    # By confirmed failures so far, and as it would be if every pending finding were confirmed.
    mtbf: float
    mtbf_if_all_confirmed: float


@dataclass(frozen=True, slots=True, kw_only=True)
class NoFaultFound:
    """A type whose removals show no fault more often than those of the others."""

    type: str
    share: float
    others_share: float
    p_adjusted: float


def tally_removals(fleet: Fleet, results: Sequence[TypeResult]) -> dict[str, Removals]:
    """For the types whose log tells scheduled removals from others, or gives findings."""
    events = fleet.events
    told = events["type"][events["scheduled"].notna() | events["finding"].notna()].unique()
    if not len(told):
        return {}
    events = events[events["has_usage"]]
    scheduled = events["scheduled"].fillna(False).astype(bool)
    kinds = {"scheduled": scheduled, "unscheduled": ~scheduled} | {
        finding: ~scheduled & events["finding"].isin([finding]) for finding in ("confirmed", "no_fault_found")
    }
    counts, is_now = pd.DataFrame(kinds).mul(events["count"], axis=0), events["period"] == fleet.period
    now, earlier = (
        counts[chosen].groupby(events["type"]).sum().reindex(told, fill_value=0).to_dict("index")
        for chosen in (is_now, ~is_now)
    )
    with_findings = set(fleet.events["type"][fleet.events["finding"].notna()].unique())
    return {
        result.type: _removals(
            result.hours, now[result.type], earlier[result.type], result.type in with_findings
        )
        for result in results
        if result.type in now and result.failures is not None
    }


def _removals(hours: float, now: dict[Any, int], earlier: dict[Any, int], has_findings: bool) -> Removals:
    def mean_time(count: int) -> float:
        return hours / count if hours > 0 and count else math.nan

    possible = now["unscheduled"] - now["no_fault_found"]
    return Removals(
        scheduled=now["scheduled"],
        unscheduled=now["unscheduled"],
        confirmed=now["confirmed"] if has_findings else None,
        no_fault_found=now["no_fault_found"] if has_findings else None,
        pending=possible - now["confirmed"] if has_findings else None,
        no_fault_found_share=_share(now),
        earlier_no_fault_found_share=_share(earlier),
        mtbur=mean_time(now["unscheduled"]),
        mtbf=mean_time(now["confirmed"]),
        mtbf_if_all_confirmed=mean_time(possible) if has_findings else math.nan,
    )


def _share(counts: dict[Any, int]) -> float:
    findings = counts["confirmed"] + counts["no_fault_found"]
    return counts["no_fault_found"] / findings if findings else math.nan


def no_fault_found_problems(results: Sequence[TypeResult], alpha: float) -> list[NoFaultFound]:
    """Tests whether the removals without a fault gather on some types, as failures might on some units."""
    found = {
        result.type: own for result in results if (own := result.removals) and own.no_fault_found_share >= 0
    }
    if len(found) < 2:
        return []
    without, confirmed = np.array(
        [(own.no_fault_found, own.confirmed) for own in found.values()], dtype=float
    ).T
    findings, together = without + confirmed, np.zeros(len(found), dtype=np.intp)
    chances = concentration_p(
        together, without, findings / findings.sum(), np.full(len(found), len(found)), alpha
    )
    others = without[chances > alpha].sum() / findings[chances > alpha].sum()
    problems = [
        NoFaultFound(type=name, share=own.no_fault_found_share, others_share=float(others), p_adjusted=chance)
        for (name, own), chance in zip(found.items(), chances.tolist(), strict=True)
        if chance <= alpha
    ]
    return sorted(problems, key=lambda problem: problem.p_adjusted)


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    found = tally_removals(batch.fleet, results)
    for result in results:
        result.removals = found.get(result.type)


def _conclude(whole: WholeFleet) -> None:
    whole.findings.no_fault_found = no_fault_found_problems(whole.results, whole.settings.alpha)


ANALYSIS = Analysis(
    title="the tally of removals",
    needs=("counts", "ranking"),
    run=_run,
    conclude=_conclude,
    fields=("removals",),
    findings=("no_fault_found",),
    columns=tuple(
        f"removals.{figure}"
        for figure in ("unscheduled", "confirmed", "no_fault_found", "pending", "mtbur", "mtbf")
    ),
)
