"""The count model's name and version, and the prior of its drifting rate."""

from dataclasses import dataclass

COUNT_MODEL = "multi-process Poisson-gamma filter"
# Raise it whenever the same records and settings can give another verdict, lasting rise or standing.
COUNT_MODEL_VERSION = 2


@dataclass(frozen=True, kw_only=True)
class Prior:
    """For half-years. Steps and overdispersions are coefficients of variation; sizes are times the level.

    A component of the model is one overdispersion with a slow or a fast step. Each tuple has a value for
    each overdispersion. The fields without a default are fitted, and the others are chosen.
    """

    fast_steps: tuple[float, ...]
    slow_weights: tuple[float, ...]
    fast_weights: tuple[float, ...]
    # What is an outbreak in a quiet type is ordinary in a scattered one.
    outbreak_chances: tuple[float, ...]
    outbreak_size: float
    under_recorded_chance: float
    # With fewer failures a period than this, wide scatter cannot be seen, and is given less weight.
    sparse_count: float
    sparse_power: float
    # After n periods the chance of a jump is 1 + early_jumps/n times this: a new type has yet to settle.
    jump_chance: float
    early_jumps: float
    # Averaging levels on the log scale, and setting outbreaks aside, lowers a scattered type's mean. This
    # times the squared overdispersion is added back.
    bias_correction: float
    overdispersions: tuple[float, ...] = (0.04, 0.2, 0.38, 0.65, 0.85)
    slow_step: float = 0.03
    # The level's variance grows by this share over `history` periods, whatever the step.
    forgetting: float = 0.15
    # Sharper laws than these would let one failure move the alert level more than twofold.
    outbreak_shape: float = 3.0
    under_recorded_size: float = 0.05
    # So flat a law lets the level jump by any factor, down as well as up.
    jump_shape: float = 0.6


# As printed by benchmarks/fit_prior.py.
PRIOR = Prior(
    fast_steps=(0.116, 0.26, 0.264, 0.293, 0.295),
    slow_weights=(3.05, 0.863, 0.42, 0.857, 1.68),
    fast_weights=(1.1, 0.416, 0.0967, 0.0971, 0.098),
    outbreak_chances=(0.0334, 0.065, 0.0391, 0.00903, 0.00464),
    outbreak_size=5.88,
    under_recorded_chance=0.0125,
    sparse_count=2.71,
    sparse_power=1.76,
    jump_chance=0.00369,
    early_jumps=13.8,
    bias_correction=0.189,
)
