"""The compiled search: the best cuts of every candidate, for a batch of shuffles.

Items are counted once into a table of slots (groups of a covariate's values) by age bins. After cumulative
sums, any cell's items at risk and failures take a few look-ups, so the cost of a cut does not depend on
the number of items. The innermost loops run across cuts, where nothing depends on the step before, and so
become vector instructions. tests/support/factors.py says the same thing slowly.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fleetrel.reliability._factors.compiled import compiled
from fleetrel.reliability._factors.partition import ONE_CUT, PAIR, TWO_CUTS

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int32]

# Cuts are weighed a block at a time, in one array with a lane for each cell of each cut. At fixed offsets the
# compiler can see that its parts do not overlap, and that its loops have no remainder.
_BLOCK = 32
_LANES = 4 * _BLOCK
_AT_RISK, _FAILED, _SURVIVAL, _VARIANCE, _POOLED, _COMPARED = range(0, 6 * _LANES, _LANES)
_DISTANCE, _CHANCE, _EXPECTED, _OBSERVED, _END = range(6 * _LANES, 11 * _LANES, _LANES)


@compiled
def best_cuts(
    watched: _Integers,
    failing: _Integers,
    slots: _Integers,
    levels: _Integers,
    candidates: _Integers,
    strata: _Integers,
    failure_strata: _Integers,
    failure_bins: NDArray[np.uint32],
    places: NDArray[np.uint32],
    amounts: _Floats,
    widths: _Floats,
    min_at_risk: int,
    min_failures: int,
) -> tuple[_Floats, _Integers]:
    """The quality [shuffle, candidate] of the best cuts, and the last slot below each cut.

    `watched` and `failing` are the two parts of `Shuffles`.
    slots[shuffle, family, variable, level] groups the levels[variable, item]; -1 is a missing value.
    A candidate is (family, variable, other variable, slots of the one, slots of the other).
    Outcome i adds amounts[:, i] at places[:, i] to the tally of its slot: see `Timeline.marks`.
    Outcomes strata[s] up to strata[s + 1] are compared among themselves, and the qualities are added.
    `failure_strata` divides the failures in the same way.
    """
    quality = np.zeros((len(watched), len(candidates)))
    cuts = np.zeros((len(watched), len(candidates), 2), np.int32)
    # Indices are unsigned throughout, which spares a check for a negative one at each use.
    shuffled = np.zeros(levels.shape, np.uint32)
    state = np.zeros(_END)
    for shuffle in range(len(watched)):
        for variable in range(len(levels)):
            for i in range(levels.shape[1]):
                shuffled[variable, i] = levels[variable, np.uint32(watched[shuffle, i])]
        for index in range(len(candidates)):
            family, first, second, rows, columns = candidates[index]
            row_of, column_of = slots[shuffle, family, first], slots[shuffle, family, second]
            tried = _cuts_to_try(family, rows, columns)
            total = np.zeros(len(tried))
            for stratum in range(len(strata) - 1):
                table = np.zeros((rows * columns, 2 * len(widths)))
                for i in range(np.uint32(strata[stratum]), np.uint32(strata[stratum + 1])):
                    row = row_of[shuffled[first, i]]
                    column = column_of[shuffled[second, i]] if family == PAIR else 0
                    if row >= 0 and column >= 0:
                        slot = np.uint32(row * columns + column)
                        table[slot, places[0, i]] += amounts[0, i]
                        table[slot, places[1, i]] += amounts[1, i]
                        if len(places) > 2:
                            table[slot, places[2, i]] += amounts[2, i]
                            table[slot, places[3, i]] += amounts[3, i]
                for i in range(failure_strata[stratum], failure_strata[stratum + 1]):
                    item = np.uint32(failing[shuffle, i])
                    row = row_of[np.uint32(levels[first, item])]
                    column = column_of[np.uint32(levels[second, item])] if family == PAIR else 0
                    if row >= 0 and column >= 0:
                        table[
                            np.uint32(row * columns + column), np.uint32(len(widths) + failure_bins[i])
                        ] += 1
                _accumulate(table, columns)
                for start in range(0, len(total), _BLOCK):
                    _follow_curves(
                        state, table, family, tried[start : start + _BLOCK], columns, widths, min_at_risk
                    )
                    _add_quality(total[start : start + _BLOCK], state, family + 2, min_failures)
            for cut in range(len(total)):
                if total[cut] > quality[shuffle, index]:
                    quality[shuffle, index] = total[cut]
                    cuts[shuffle, index, 0] = tried[cut, 0]
                    cuts[shuffle, index, 1] = tried[cut, 1]
    return quality, cuts


@compiled
def _cuts_to_try(family: int, rows: int, columns: int) -> NDArray[np.uint32]:
    count = (rows - 1) * (rows - 2) // 2 if family == TWO_CUTS else (rows - 1) * max(columns - 1, 1)
    tried = np.zeros((count, 2), np.uint32)
    filled = 0
    for one in range(rows - 1):
        start, stop = (one + 1, rows - 1) if family == TWO_CUTS else (0, max(columns - 1, 1))
        for other in range(start, stop):
            tried[filled, 0], tried[filled, 1] = one, other
            filled += 1
    return tried


@compiled
def _accumulate(table: _Floats, columns: int) -> None:
    """Turns departures into items at risk, and adds to each slot those above and to its left."""
    for step in range(table.shape[1] // 2 - 1, 0, -1):
        for slot in range(len(table)):
            table[slot, np.uint32(step - 1)] += table[slot, np.uint32(step)]
    for slot in range(1, len(table)):
        if slot % columns:
            _add_to(table[slot], table[slot - 1])
    for slot in range(columns, len(table)):
        _add_to(table[slot], table[slot - columns])


@compiled
def _add_to(total: _Floats, more: _Floats) -> None:
    for place in range(len(total)):
        total[place] += more[place]


@compiled
def _follow_curves(
    state: _Floats,
    table: _Floats,
    family: int,
    tried: NDArray[np.uint32],
    columns: int,
    widths: _Floats,
    min_at_risk: int,
) -> None:
    """Runs each cell's Kaplan–Meier curve, and the pooled one, through the bins where all are watched."""
    cells, bins = family + 2, len(widths)
    for lane in range(_END):
        state[lane] = 0.0
    for lane in range(_LANES):
        state[_SURVIVAL + lane] = state[_POOLED + lane] = 1.0
        # Lanes of cells that the family lacks must not end the comparison.
        state[_AT_RISK + lane] = min_at_risk * (lane >= cells * _BLOCK)
    for step in range(bins):
        if table[-1, step] < cells * min_at_risk:
            continue
        hazard, width = min(table[-1, bins + step] / table[-1, step], 1.0), widths[step]
        _split(table, np.uint32(step), family, tried, columns, state, np.uint32(_AT_RISK))
        _split(table, np.uint32(bins + step), family, tried, columns, state, np.uint32(_FAILED))
        for cut in range(_BLOCK):
            enough = 1.0
            for cell in range(4):
                enough *= state[_AT_RISK + cell * _BLOCK + cut] >= min_at_risk
            for cell in range(4):
                state[_COMPARED + cell * _BLOCK + cut] = enough
        for lane in range(cells * _BLOCK):
            compared, pooled = state[_COMPARED + lane], state[_POOLED + lane]
            at_risk, failed = state[_AT_RISK + lane], state[_FAILED + lane]
            share, kept = compared / max(at_risk, 1.0), 1 - compared * hazard
            survival = state[_SURVIVAL + lane] * max(1 - failed * share, 0.0)
            # Greenwood's variance for a cell that is watched like this one and fails like the whole.
            variance = state[_VARIANCE + lane] * kept**2 + pooled**2 * hazard * (1 - hazard) * share
            state[_SURVIVAL + lane], state[_VARIANCE + lane] = survival, variance
            state[_POOLED + lane] = pooled * kept
            state[_DISTANCE + lane] += compared * width * (survival - pooled * kept) ** 2
            state[_CHANCE + lane] += compared * width * variance
            state[_EXPECTED + lane] += compared * hazard * at_risk
            state[_OBSERVED + lane] += compared * failed


@compiled
def _split(
    table: _Floats,
    place: np.uint32,
    family: int,
    tried: NDArray[np.uint32],
    columns: int,
    state: _Floats,
    part: np.uint32,
) -> None:
    """Puts each cut's cells, at one place of the tally, into one part of the state."""
    everything = table[-1, place]
    width, row_end, last_row = np.uint32(columns), np.uint32(columns - 1), np.uint32(len(table) - columns)
    for cut in range(len(tried)):
        lane, row, column = part + cut, tried[cut, 0] * width, tried[cut, 1]
        low = table[row + row_end, place]
        if family == ONE_CUT:
            state[lane], state[lane + _BLOCK] = low, everything - low
        elif family == TWO_CUTS:
            high = table[column, place]
            state[lane], state[lane + _BLOCK], state[lane + 2 * _BLOCK] = low, high - low, everything - high
        else:
            both, other = table[row + column, place], table[last_row + column, place]
            state[lane], state[lane + _BLOCK], state[lane + 2 * _BLOCK] = both, low - both, other - both
            state[lane + 3 * _BLOCK] = everything - low - other + both


@compiled
def _add_quality(total: _Floats, state: _Floats, cells: int, min_failures: int) -> None:
    """Sums the cells' distances from the pooled curve, each in units of what chance would give."""
    for cut in range(len(total)):
        quality = failures = 0.0
        for lane in range(cut, cells * _BLOCK, _BLOCK):
            failures += state[_OBSERVED + lane]
            if state[_CHANCE + lane] > 0:
                excess = state[_OBSERVED + lane] / state[_EXPECTED + lane]
                quality += state[_DISTANCE + lane] / state[_CHANCE + lane] * _discount(excess)
        if failures >= min_failures:
            # Quality 0 is kept for cuts that cannot be judged.
            total[cut] += max(quality, 1e-13)


@compiled
def _discount(excess: float) -> float:
    """Poisson deviance over Pearson's χ², at this ratio of observed to expected failures.

    A squared distance overrates two failures where a tenth of one was due.
    """
    if excess < 1.0001:
        return 1.0
    return 2 * (excess * math.log(excess) - excess + 1) / (excess - 1) ** 2
