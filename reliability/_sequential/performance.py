"""What a pair of thresholds does over the whole process: its errors, duration and failures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetrel.reliability._sequential.hypotheses import Stretch
from fleetrel.reliability._sequential.strip import EXIT_ABOVE, EXIT_BELOW, FAILURES, Strip

# With more jumps than this between the thresholds, the walk is close to a diffusion, and is replaced by
# one with fewer, larger jumps and the same information per unit of time.
_MOST_LEVELS = 200
# The mean overshoot of a walk with small jumps, in jumps.
_OVERSHOOT = 1 / 3


@dataclass(frozen=True)
class Performance:
    """`duration` and `failures` are means, and infinite if the test may stay `undecided` for ever."""

    accept_h1: float
    accept_h0: float
    undecided: float
    duration: float
    failures: float


def performance(stretches: Sequence[Stretch], lower: float, upper: float, position: float) -> Performance:
    """The truth is at `position` between H0 (0) and H1 (1); the evidence starts at 0."""
    evidence, chances = np.zeros(1), np.ones(1)
    accept_h1 = accept_h0 = duration = failures = 0.0
    for stretch in stretches:
        if not chances.size:
            break
        length = stretch.end - stretch.start
        if stretch.jump == 0:
            spent = length * chances.sum()
        else:
            jump = math.copysign(max(abs(stretch.jump), (upper - lower) / _MOST_LEVELS), stretch.jump)
            # Per unit of time, the walk with these jumps falls by `speed` jumps and has `rate` failures.
            midway = stretch.true_rate(0.5) * (stretch.jump / jump) ** 2
            speed = midway * math.sinh(jump / 2) / (jump / 2)
            rate = midway * math.exp((position - 0.5) * jump)
            # Where H1 has the lower rate, a failure lowers the evidence, so heights count from the top.
            floor = lower if jump > 0 else upper
            heights, width = (evidence - floor) / jump, (upper - lower) / abs(jump)
            if math.isinf(length):
                width -= _OVERSHOOT * (1 - stretch.jump / jump)
                totals = Strip(width, rate / speed).finish(heights, chances)
                chances = np.zeros(0)
            else:
                heights, chances, totals = Strip(width, rate / speed).walk(heights, chances, length * speed)
                evidence = floor + heights * jump
            accept_h1 += totals[EXIT_ABOVE if jump > 0 else EXIT_BELOW]
            accept_h0 += totals[EXIT_BELOW if jump > 0 else EXIT_ABOVE]
            spent = totals[FAILURES] / rate
        duration += spent
        failures += spent * stretch.true_rate(position)
    return Performance(
        accept_h1=float(np.clip(accept_h1, 0, 1)),
        accept_h0=float(np.clip(accept_h0, 0, 1)),
        undecided=float(chances.sum()),
        duration=float(duration),
        failures=float(failures),
    )
