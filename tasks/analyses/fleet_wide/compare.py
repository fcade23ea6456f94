"""The fleet's common move in the period, and each type against it. No alert is raised or suppressed here."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._counts import q_values
from fleetrel.reliability._drift import FleetFactors, fleet_factors
from fleetrel.tasks.analyses.analysis import Analysis, WholeFleet
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.settings.model import Settings

# A smaller move, either way, is not worth the board's time, however sure a large fleet makes it.
_LEAST_MOVE = 1.15

_say = Sentences("fleet_wide")


@dataclass(frozen=True, slots=True, kw_only=True)
class FleetWide:
    """`ratio` is the typical type's failures over those that its past predicted. `p` is two-sided."""

    ratio: float
    p: float
    significant: bool
    types: int
    # If the fleet rose: the types with an alert that rose beyond it, furthest first.
    beyond: list[str]
    # The same, each with its name.
    _labels: list[str]

    @property
    def has_risen(self) -> bool:
        return self.significant and self.ratio > 1


@dataclass(frozen=True, slots=True, kw_only=True)
class AgainstFleet:
    """The period's test again, with the expected count multiplied by the other types' common move."""

    ratio: float
    p: float
    # For a type with an alert in a period in which the fleet rose.
    rose: Literal["beyond", "with"] | None = None


def factors_of(replays: Sequence[Replay], history: int) -> FleetFactors:
    """Its rows are the types of each replay in turn. Sums run in order of name, whatever the batches are."""
    order = np.argsort([name for replay in replays for name in replay.panel.names])
    tables = np.concatenate([_predicted(replay) for replay in replays], axis=1)[:, order]
    found = fleet_factors(*tables, history=history)
    found.by_others[order] = found.by_others.copy()
    return found


def _predicted(replay: Replay) -> Floats:
    """[3, types, periods]: the counts, and the mean and relative variance that the types' pasts predicted.

    A type may always have failed at three times its given rate, so that rate serves only without a past.
    """
    panel, latest = replay.panel, replay.latest
    rows, columns = map(np.asarray, np.indices(panel.hours.shape))
    law = replay.track.law(rows, columns, np.where(panel.hours > 0, panel.hours, np.nan))
    expected, variance = law.expected, law.relative_variance
    is_first = np.isnan(expected[:, -1]) & (panel.hours[:, -1] > 0)
    expected[is_first, -1] = latest.for_all(latest.law.expected)[is_first]
    variance[is_first, -1] = replay.criteria.default_spread**2
    return np.array([panel.failures, expected, variance])


def _conclude(whole: WholeFleet) -> None:
    replays = list(dict.fromkeys(result._replay for result in whole.results if result._replay))
    if not (whole.is_complete and replays):
        return
    alpha = whole.settings.alpha
    found = factors_of(replays, replays[0].history)
    ratio, p = float(found.ratio[-1]), float(found.p_value[-1])
    if np.isnan(ratio):
        return
    significant = p <= alpha and max(ratio, 1 / ratio) >= _LEAST_MOVE

    names, figures = _against(replays, found.by_others[:, -1])
    # Among many types some are far above the fleet by chance, so this allows for their number.
    is_beyond = q_values(figures[2]) <= alpha
    compared = {}
    for name, own_ratio, own_p, beyond in zip(names, *figures[:2].tolist(), is_beyond.tolist(), strict=True):
        rose = _how_it_rose(whole.by_name[name], beyond) if significant and ratio > 1 else None
        compared[name] = AgainstFleet(ratio=own_ratio, p=own_p, rose=rose)

    furthest = sorted((own.p, name) for name, own in compared.items() if own.rose == "beyond")
    whole.findings.fleet_wide = FleetWide(
        ratio=ratio,
        p=p,
        significant=significant,
        types=int(found.types[-1]),
        beyond=[name for _, name in furthest],
        _labels=[whole.by_name[name].label for _, name in furthest],
    )
    for result in whole.results:
        result.against_fleet = compared.get(result.type)


def _against(replays: Sequence[Replay], factors: Floats) -> tuple[list[str], Floats]:
    """The types tested; and their ratios, their p-values, and those without the chance of a jump."""
    names, figures = [], []
    ends = np.cumsum([len(replay.panel.names) for replay in replays])
    for replay, own in zip(replays, np.split(factors, ends[:-1]), strict=True):
        rows = np.flatnonzero(replay.latest.is_testable)
        law, failures = replay.latest.law.times(own[rows]), replay.panel.failures[rows, -1]
        chance = law.at_least(failures)
        names += [replay.panel.names[row] for row in rows]
        figures.append(
            [failures / law.expected, chance, np.minimum(law.without_jumps().at_least(failures), chance)]
        )
    return names, np.concatenate(figures, axis=1)


def _how_it_rose(result: TypeResult, is_beyond: bool) -> Literal["beyond", "with"] | None:
    """A slow climb that alerts now is the type's own, whatever the fleet did in this one period."""
    if is_beyond and result.alert_kinds:
        return "beyond"
    return "with" if result.verdict == "H1" else None


def _explain(result: TypeResult, settings: Settings) -> Sentence | None:
    own = result.against_fleet
    if own is None or own.rose is None:
        return None
    return _say.rose_beyond(own.ratio) if own.rose == "beyond" else _say.rose_with()


def _headline(findings: Findings) -> Sentence | None:
    found = findings.fleet_wide
    if not (found and found.significant):
        return None
    return _say.fleet_rose(found.ratio, found._labels) if found.has_risen else _say.fleet_fell(found.ratio)


ANALYSIS = Analysis(
    title="the comparison with the fleet",
    needs=("counts", "sequential", "trend"),
    conclude=_conclude,
    fields=("against_fleet",),
    findings=("fleet_wide",),
    columns=("against_fleet.ratio", "against_fleet.p"),
    explain=_explain,
    headline=_headline,
)
