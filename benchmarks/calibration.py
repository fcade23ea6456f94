"""False alerts and power with default settings, on simulated fleets without a given rate."""

from itertools import product

import numpy as np
import pandas as pd
from replays import judged, replay_of

SEED = 20140901
EXPECTED_COUNTS = (0.5, 2.5, 10, 100)
SPREADS = (0, 0.2, 0.4)
WIDE_COUNTS, WIDE_SPREADS, SHAPES = (0.5, 2.5, 10, 50, 100), (0.6, 0.8), ("gamma", "lognormal")
HISTORIES = ("clean", "two outbreaks", "outbreak and blank")
DRIFTS = ("wanders by 10 %", "wanders by 20 %", "falls by 10 %", "fell threefold")
RISE = 2.5


def scatter(random, shape, spread, size):
    """Factors of mean 1 and coefficient of variation `spread`."""
    if spread == 0:
        return np.ones(size)
    if shape == "gamma":
        return random.gamma(spread**-2, spread**2, size)
    variance = np.log1p(spread**2)
    return random.lognormal(-variance / 2, variance**0.5, size)


def level(random, history, size):
    """The underlying rate, which is 1 in the period before the last."""
    back = np.arange(size[1] - 2, -2, -1)
    if history.startswith("wanders"):
        walk = random.normal(0, 0.1 if "10" in history else 0.2, size).cumsum(axis=1)
        return np.exp(walk - walk[:, -2:-1])
    return {"falls by 10 %": 0.9**-back, "fell threefold": np.where(back >= 4, 3, 1)}.get(history, 1)


def simulate(random, count, spread, history, *, types, earlier=12, shape="gamma"):
    """[types, periods] hours, the means of the counts, and the counts."""
    size = types, earlier + 1
    hours = random.lognormal(-0.08, 0.4, size)
    means = count * hours * scatter(random, shape, spread, size) * level(random, history, size)
    rows, order = np.arange(types), random.random((types, earlier)).argsort(axis=1)
    for place in range({"two outbreaks": 2, "outbreak and blank": 1}.get(history, 0)):
        means[rows, order[:, place]] *= 5
    failures = random.poisson(means)
    if history == "outbreak and blank":
        failures[rows, order[:, 1]] = 0
    return hours, means, failures


def cell(numbered, *, types, earlier=12, shape="gamma", every_kind=False, **criteria):
    """Shares of the types, and the mean expected count over the true one."""
    number, (count, spread, history) = numbered
    random = np.random.default_rng([SEED, number])
    hours, means, failures = simulate(
        random, count, spread, history, types=types, earlier=earlier, shape=shape
    )
    replay = replay_of(hours, failures, **criteria)
    law = replay.expect(np.arange(types), -1).law
    alert_count = replay.test.alert_count(law)
    figures = {
        "H1": np.mean(failures[:, -1] >= alert_count),
        "found": np.mean(random.poisson(RISE * means[:, -1]) >= alert_count),
        "expected": np.mean(law.expected / hours[:, -1]) / count,
    }
    if every_kind:
        alerts, standing = judged(replay)
        has_alert = alerts[:, :, -1].any(axis=0)
        figures["any alert"] = has_alert.mean()
        figures["still worse"] = np.mean((standing[:, -1] == "continuing") & ~has_alert)
    return figures


def study(*, types=1000, counts=EXPECTED_COUNTS, spreads=SPREADS, histories=HISTORIES, **options):
    cells = list(product(counts, spreads, histories))
    index = pd.MultiIndex.from_tuples(cells, names=["count", "CV", "history"])
    return 100 * pd.DataFrame([cell(own, types=types, **options) for own in enumerate(cells)], index)


def summarise(name, table):
    false = table["H1"]
    figures = f"{false.max():6.1f} {false.mean():6.1f} {table['found'].mean():6.1f}"
    print(f"{name:32} {figures}   {', '.join(map(str, false.idxmax()))}", flush=True)
    for name in table.columns[3:]:
        print(f"  {name:30} {table[name].max():6.1f} {table[name].mean():6.1f}", flush=True)


if __name__ == "__main__":
    for shape in SHAPES:
        wide = {"counts": WIDE_COUNTS, "spreads": WIDE_SPREADS, "histories": ["clean"], "shape": shape}
        print(f"\nWide {shape} scatter\n{study(types=4000, every_kind=True, **wide).round(1)}", flush=True)
    print(f"\nIn per cent.{'':21}false alerts   {RISE}× rise")
    print(f"{'':32} {'worst':>6} {'mean':>6} {'found':>6}   worst cell: count, CV, history")
    summarise("12 earlier half-years", study(types=4000, every_kind=True))
    summarise("12, lognormal scatter", study(shape="lognormal"))
    summarise("12, alpha = 0.01", study(alpha=0.01))
    summarise("12, instability = rate", study(instability="rate"))
    summarise("6 earlier half-years", study(earlier=6))
    for length in (3, 1):
        summarise(f"{length}, clean history", study(earlier=length, histories=["clean"]))
    for drift, instability in product(DRIFTS, ("drift", "rate")):
        summarise(f"{drift}, {instability}", study(histories=[drift], instability=instability))
