"""What the search for factors found for one type, and its findings as sentences."""

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._factors import FactorSearch, Finding, PredictionScores, Status
from fleetrel.tasks.analyses.factors.regression import Regressions
from fleetrel.tasks.common.words import Words

WORDS = Words("factors")
_OUTCOME = re.compile(
    r"(?i)(?<![^\W_])(out|removed|removal|retired|scrapped|replaced|failure|fault|defect|cause|reason|outcome|"
    r"disposition|finding|status|причина|статус)(?![^\W_])"
)


def sounds_like_outcome(covariate: str) -> bool:
    """Whether its header is of the kind that is filled in once an item has come out."""
    return bool(_OUTCOME.search(covariate))


@dataclass(frozen=True)
class StatedFinding(Finding):
    sentence: str

    @classmethod
    def of(cls, finding: Finding, unit: str) -> "StatedFinding":
        return cls(**vars(finding), sentence=WORDS.sentence(finding, unit))


@dataclass(frozen=True)
class ItemInService:
    """`item` counts the type's rows from 1. `extrapolated`: the horizon ends past the oldest age seen."""

    item: int
    serial: str | None
    count: int
    age: float
    covariates: dict[str, float | str | None]
    chance_of_failing: float
    extrapolated: bool


@dataclass(frozen=True)
class Prediction:
    """`unknown` names the covariates whose value was missing or never seen, and so was not used."""

    serial: str | None
    risk: float | None = None
    ages: Floats = field(default_factory=lambda: np.empty(0))
    survival: Floats = field(default_factory=lambda: np.empty(0))
    unknown: tuple[str, ...] = ()
    # Within the horizon, if the row gives the item's age.
    chance_of_failing: float | None = None


@dataclass(frozen=True, kw_only=True)
class FactorsResult:
    status: Status | Literal["interval_data"]
    # What was searched and with what outcome, or why nothing was.
    summary: str
    findings: tuple[StatedFinding, ...] = ()
    # Findings that may only stand in for one of those, which their `overlaps_with` names.
    restated: tuple[StatedFinding, ...] = ()
    regression: Regressions | None = None
    # The weight of each member of the prediction. Empty where all items get one curve.
    blend: dict[str, float] = field(default_factory=dict)
    # Weaker findings that a review leaves out.
    findings_omitted: int = 0
    predictions: tuple[Prediction, ...] = ()
    validation: PredictionScores | None = None
    horizon: float | None = None
    in_service: tuple[ItemInService, ...] = ()
    items: int
    failures: int
    covariates: tuple[str, ...] = ()
    skipped: dict[str, str]
    partitions: int = 0
    permutations: int = 0
    search: FactorSearch
    notes: tuple[str, ...] = ()

    @property
    def lead(self) -> StatedFinding | None:
        """The finding to act on."""
        return next(
            (each for each in self.findings if not any(map(sounds_like_outcome, each.variables))), None
        )
