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

    slow_weights: tuple[float, ...]
    fast_weights: tuple[float, ...]
    # What is an outbreak in a quiet type is ordinary in a scattered one.
    outbreak_chances: tuple[float, ...]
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
    fast_steps: tuple[float, ...] = (0.12, 0.25, 0.35, 0.45, 0.55)
    # The level's variance grows by this share over `history` periods, whatever the step.
    forgetting: float = 0.15
    outbreak_size: float = 6.0
    # Sharper laws than these would let one failure move the alert level more than twofold.
    outbreak_shape: float = 3.0
    under_recorded_size: float = 0.05
    # So flat a law lets the level jump by any factor, down as well as up.
    jump_shape: float = 0.6
    # A jump is a real change and should alert. The test's law keeps this share of them as its far tail.
    tail_share: float = 0.4


# As printed by benchmarks/fit_prior.py.
PRIOR = Prior(
    slow_weights=(1.67, 0.853, 0.507, 0.829, 0.734),
    fast_weights=(1.35, 0.271, 0.0835, 0.36, 0.135),
    outbreak_chances=(0.0434, 0.0499, 0.0431, 0.00343, 0.00351),
    under_recorded_chance=0.00843,
    sparse_count=1.84,
    sparse_power=2.16,
    jump_chance=0.00594,
    early_jumps=11.3,
    bias_correction=0.415,
)
