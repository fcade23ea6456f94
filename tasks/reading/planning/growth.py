"""Figures that only ever grow are a meter's readings or running totals, and must not be summed."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Values = Sequence[Any] | NDArray[Any]


class Growth(NamedTuple):
    rises: int
    falls: int
    # Against the figures of each key coming in rising order by chance.
    log_odds: float

    @classmethod
    def of(cls, keys: Values, days: Values, figures: Values) -> "Growth":
        """From day to day within each key, by the highest figure of each day."""
        key, day = (pd.factorize(np.asarray(own), sort=own is days)[0] for own in (keys, days))
        figure = np.asarray(figures, float)
        order = np.lexsort((figure, day, key))
        key, day, figure = (own[order[((day >= 0) & (figure > 0))[order]]] for own in (key, day, figure))
        is_highest = (np.diff(key, append=-2) != 0) | (np.diff(day, append=-2) != 0)
        key, steps = key[is_highest], np.diff(figure[is_highest])
        rises, falls = (np.bincount(key[1:], (np.diff(key) == 0) & own) for own in (steps > 0, steps < 0))
        # Of the n! orders of n figures, about (k + 1)^n have k falls. With two figures a key, a longer or
        # busier period would make them all rise together.
        log_odds = sum(
            math.lgamma(size + 1) - size * math.log(own + 1)
            for size, own in zip(rises + falls + 1, falls, strict=True)
            if size > 2
        )
        return cls(int(rises.sum()), int(falls.sum()), log_odds)

    @property
    def is_steady(self) -> bool:
        """A meter may be replaced or misread now and then."""
        return self.rises >= max(2, 5 * self.falls)

    @property
    def is_beyond_chance(self) -> bool:
        return self.is_steady and self.log_odds > math.log(100)
