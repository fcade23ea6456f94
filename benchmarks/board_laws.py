"""The life laws that the simulations of `extend` and the outlook draw from."""

from scipy import stats

# The shape of each law. `law` scales it.
SHAPES = {
    "weibull": stats.weibull_min(3),
    "lognormal": stats.lognorm(0.5),
    "gompertz": stats.gompertz(0.03),
    "dm": stats.fatiguelife(0.5),
    "constant": stats.expon(),
}


def law(name, age, share):
    """That law, scaled so that this share of items fail by that age."""
    shape = SHAPES[name]
    return shape.dist(*shape.args, scale=age / shape.ppf(share))
