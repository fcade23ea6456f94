"""The compiled search: the best cuts of candidates of one shape, for a batch of shuffles.

Items are counted once into a table of age bins by slots (groups of a covariate's values). After cumulative
sums, any cell's items at risk and failures take a few look-ups, so the cost of a cut does not depend on
the number of items. Each search, of one candidate in one shuffle, has a lane of the table. The innermost
loops run across the lanes, and so become vector instructions. tests/support/factors.py says the same slowly.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fleetrel.reliability._arrays import Floats, Integers
from fleetrel.reliability._factors.compiled import compiled
from fleetrel.reliability._factors.sample import BIN_STEPS

# Indices are unsigned throughout, which spares a check for a negative one at each use.
_Places = NDArray[np.uint32]
_Slots = NDArray[np.int16]
# Curves are followed in single precision, which fills the vector registers twice as full. They are kept as
# shares failed, so that rare failures are not rounded away beside 1.
_Singles = NDArray[np.float32]
_ZERO, _TINY, _ROUNDING, _HALF, _ONE, _BIN_STEP = map(np.float32, (0, 1e-30, 1e-3, 0.5, 1, 1 / BIN_STEPS))

_LANES = 16
# The parts of one array, each [cell, lane]. At fixed offsets the compiler can see that they do not overlap.
_AT_RISK, _FAILED, _SHARE, _VARIANCE, _DISTANCE, _NULL_DISTANCE, _EXPECTED, _OBSERVED, _POOLED = range(
    0, 36 * _LANES, 4 * _LANES
)
_UPPER_BOUND, _END = _POOLED + _LANES, _POOLED + 2 * _LANES


@compiled
def best_cuts(
    watched: Integers,
    failing: Integers,
    slots: Integers,
    levels: Integers,
    variables: Integers,
    shape: tuple[int, int, int],
    corners: _Places,
    strata: Integers,
    failure_strata: Integers,
    failure_bins: _Places,
    places: _Places,
    amounts: Integers,
    widths: _Singles,
    min_at_risk: int,
    min_failures: int,
) -> tuple[Floats, Integers]:
    """The quality [shuffle, candidate] of the best cut, and its place among `corners`.

    `watched` and `failing` are the two parts of `Shuffles`.
    slots[shuffle, variable, level] groups the levels[variable, item]; -1 is a missing value.
    variables[candidate] are those of the table's rows and columns; `shape` is (cells, rows, columns).
    Outcome i adds amounts[:, i] at places[:, i] to the tally of its slot: see `BinnedLives.increments`.
    Outcomes strata[s] up to strata[s + 1] are compared among themselves, and the qualities are added.
    `failure_strata` divides the failures in the same way.
    """
    cells, rows, columns = shape
    searches, bins = len(watched) * len(variables), len(widths)
    quality, best = np.zeros(searches), np.zeros(searches, np.int32)
    # [stratum, at risk or failed, bin, slot, lane]. The last slot takes the missing values, and is not read.
    size = (rows * columns + 1) * _LANES
    tables = np.zeros((len(strata) - 1, 2 * bins * size), np.int32)
    of_watched = np.zeros(levels.shape, np.int16)
    of_failing = np.zeros((len(levels), len(failure_bins)), np.int16)
    gathered_for, states = np.zeros(len(levels), np.int32), np.zeros((len(tables), _END), np.float32)
    located, whole = np.zeros(levels.shape[1], np.uint32), np.full(len(failure_bins), BIN_STEPS, np.int32)
    for block in range(0, searches, _LANES):
        for lane in range(min(_LANES, searches - block)):
            shuffle, candidate = divmod(block + lane, len(variables))
            first, second = variables[candidate, 0], variables[candidate, 1]
            for each in (first, second):
                if gathered_for[each] <= shuffle:
                    gathered_for[each] = shuffle + 1
                    _gather(slots[shuffle, each], levels[each], watched[shuffle], of_watched[each])
                    _gather(slots[shuffle, each], levels[each], failing[shuffle], of_failing[each])
            for stratum in range(len(tables)):
                table, start, stop = tables[stratum, lane:], strata[stratum], strata[stratum + 1]
                _locate(of_watched[first, start:stop], of_watched[second, start:stop], rows, columns, located)
                for increment in range(len(places)):
                    _tally(
                        table, size, located, places[increment, start:stop], amounts[increment, start:stop]
                    )
                start, stop = failure_strata[stratum], failure_strata[stratum + 1]
                _locate(of_failing[first, start:stop], of_failing[second, start:stop], rows, columns, located)
                _tally(table[bins * size :], size, located, failure_bins[start:stop], whole)
        for table in tables:
            _accumulate(table, bins, rows, columns)
        for cut in range(len(corners)):
            for stratum in range(len(tables)):
                _follow_curves(states[stratum], tables[stratum], corners[cut], cells, widths, min_at_risk)
            for lane in range(min(_LANES, searches - block)):
                upper_bound = total = 0.0
                for stratum in range(len(tables)):
                    upper_bound += states[stratum, _UPPER_BOUND + lane]
                # Most cuts cannot beat the best so far, and are spared their logarithms.
                if upper_bound >= quality[block + lane]:
                    for state in states:
                        total += _quality(state, lane, cells, min_failures)
                    if total > quality[block + lane]:
                        quality[block + lane], best[block + lane] = total, cut
        tables.fill(0)
    return quality, best


@compiled
def _gather(slots: Integers, levels: Integers, items: Integers, gathered: _Slots) -> None:
    for i in range(len(items)):
        gathered[i] = slots[np.uint32(levels[np.uint32(items[i])])]


@compiled
def _locate(row: _Slots, column: _Slots, rows: int, columns: int, located: _Places) -> None:
    """Where in a bin of the table each item is counted."""
    for i in range(len(row)):
        slot = row[i] * columns + column[i] * (columns > 1)
        located[i] = _LANES * (rows * columns if (row[i] | column[i]) < 0 else slot)


@compiled
def _tally(table: Integers, size: int, located: _Places, bins: _Places, amounts: Integers) -> None:
    for i in range(len(bins)):
        table[bins[i] * np.uint32(size) + located[i]] += amounts[i]


@compiled
def _accumulate(table: Integers, bins: int, rows: int, columns: int) -> None:
    """Turns departures into items at risk, and adds to each slot those above and to its left."""
    width, size = columns * _LANES, len(table) // (2 * bins)
    for step in range(bins - 1, 0, -1):
        _add(table, (step - 1) * size, step * size, size)
    for start in range(0, len(table), size):
        for row in range(start, start + rows * width, width):
            for place in range(np.uint64(row), np.uint64(row + width - _LANES)):
                table[place + np.uint64(_LANES)] += table[place]
        for row in range(start + width, start + rows * width, width):
            _add(table, row, row - width, width)


@compiled
def _add(table: Integers, target: int, source: int, length: int) -> None:
    for place in range(np.uint64(length)):
        table[np.uint64(target) + place] += table[np.uint64(source) + place]


@compiled
def _follow_curves(
    state: _Singles, table: Integers, corners: _Places, cells: int, widths: _Singles, min_at_risk: int
) -> None:
    """Runs each cell's Kaplan–Meier curve, and the pooled one, through the bins where all are watched."""
    size, least = len(table) // (2 * len(widths)), np.float32(min_at_risk)
    for place in range(_END):
        state[place] = _ZERO
    for step in range(len(widths)):
        for part, start in ((_AT_RISK, step * size), (_FAILED, (len(widths) + step) * size)):
            at_both, at_row = start + corners[0] * _LANES, start + corners[1] * _LANES
            at_column, at_end = start + corners[2] * _LANES, start + size - 2 * _LANES
            for lane in range(_LANES):
                both, row = table[np.uint64(at_both + lane)], table[np.uint64(at_row + lane)]
                column, everything = table[np.uint64(at_column + lane)], table[np.uint64(at_end + lane)]
                state[np.uint64(part + lane)] = _items(both)
                state[np.uint64(part + _LANES + lane)] = _items(everything - row - column + both)
                state[np.uint64(part + 2 * _LANES + lane)] = _items(row - both)
                state[np.uint64(part + 3 * _LANES + lane)] = _items(column - both)
        width = widths[step]
        for lane in range(_LANES):
            compared, all_at_risk, all_failed = _ONE, _ZERO, _ZERO
            for cell in range(4):
                at_risk = state[_AT_RISK + cell * _LANES + lane]
                compared = compared if (at_risk >= least) | (cell >= cells) else _ZERO
                all_at_risk += at_risk
                all_failed += state[_FAILED + cell * _LANES + lane]
            hazard = compared * min(all_failed / max(all_at_risk, _ONE), _ONE)
            before, survives = _ONE - state[_POOLED + lane], _ONE - hazard
            pooled = state[_POOLED + lane] = state[_POOLED + lane] + before * hazard
            for cell in range(4):
                own = cell * _LANES + lane
                at_risk, failed = state[_AT_RISK + own], state[_FAILED + own]
                each = compared / max(at_risk, _ONE)
                share = state[_SHARE + own] + (_ONE - state[_SHARE + own]) * min(failed * each, _ONE)
                # Greenwood's variance for a cell that is watched like this one and fails like the whole.
                variance = (
                    state[_VARIANCE + own] * (survives * survives)
                    + before * before * survives * hazard * each
                )
                state[_SHARE + own], state[_VARIANCE + own] = share, variance
                state[_DISTANCE + own] += compared * width * (share - pooled) * (share - pooled)
                state[_NULL_DISTANCE + own] += compared * width * variance
                state[_EXPECTED + own] += hazard * at_risk
                state[_OBSERVED + own] += compared * failed
    for lane in range(_LANES):
        upper_bound = _ROUNDING
        for cell in range(4):
            own = cell * _LANES + lane
            excess, expected = state[_OBSERVED + own] - state[_EXPECTED + own], state[_EXPECTED + own]
            # The deviance is at most twice Pearson's χ², and at most χ² where failures exceed those expected.
            upper_bound += (_ONE if excess < _ZERO else _HALF) * excess * excess / max(expected, _TINY)
            upper_bound += _HALF * state[_DISTANCE + own] / max(state[_NULL_DISTANCE + own], _TINY)
        state[_UPPER_BOUND + lane] = upper_bound


@compiled
def _items(steps: int) -> np.float32:
    return np.float32(np.int32(steps)) * _BIN_STEP


@compiled
def _quality(state: _Singles, lane: int, cells: int, min_failures: int) -> float:
    """Sums, over a cut's cells, how far each lies from the whole, in units of what chance would give."""
    quality = failures = 0.0
    for own in range(lane, cells * _LANES, _LANES):
        failures += state[_OBSERVED + own]
        if state[_NULL_DISTANCE + own] > 0:
            distance = state[_DISTANCE + own] / state[_NULL_DISTANCE + own]
            quality += _cell_quality(
                np.float64(distance), np.float64(state[_OBSERVED + own]), np.float64(state[_EXPECTED + own])
            )
    # Quality 0 is kept for cuts that cannot be judged.
    return max(quality, 1e-13) if failures >= min_failures else 0.0


@compiled
def _cell_quality(distance: float, observed: float, expected: float) -> float:
    """The mean of the distance, which sees curves that cross, and the deviance, which places a cut truly."""
    deviance = max(2 * (observed * math.log(max(observed, 1.0) / expected) - observed + expected), 0.0)
    if observed > 1.01 * expected:
        # A squared distance overrates two failures where a tenth of one was due, just as Pearson's χ² does.
        distance *= deviance * expected / (observed - expected) ** 2
    return (distance + deviance) / 2
