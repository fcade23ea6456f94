"""Charts for a table's row: a bar a period, the last one dark, and a line at the expected rate."""

import math
from collections import defaultdict
from collections.abc import Iterable

from fleetrel.tasks.common.blocks import Spark
from fleetrel.tasks.common.paper.drawing import Drawing
from fleetrel.tasks.common.plots import Colour

_FEWEST_PLACES = 8
_SIZE = (60.0, 10.0)
# A period without a failure is a stub, and one without records a gap.
_STUB = 0.4


def draw_spark(spark: Spark) -> Drawing:
    return draw_sparks([(spark, 0, 0)], _SIZE, Drawing(*_SIZE))


def draw_sparks(
    sparks: Iterable[tuple[Spark, float, float]], size: tuple[float, float], drawing: Drawing
) -> Drawing:
    """Each comes with its left and its top. All the strokes of one look make one path."""
    width, height = size
    paths: dict[tuple[Colour, float], str] = defaultdict(str)
    for spark, left, top in sparks:
        rates, floor = [*map(float, spark.rates)], top + height
        scale, step = (
            (height - 2 * _STUB) / _highest(rates, spark.expected),
            width / max(len(rates), _FEWEST_PLACES),
        )
        for age, rate in enumerate(reversed(rates)):
            if math.isfinite(rate):
                colour: Colour = "bar" if age else "alert" if spark.is_alert else "ink"
                rise = min(_STUB + scale * rate, height - _STUB)
                paths[colour, 0.72 * step] += (
                    f"M{left + width - (age + 0.5) * step:.1f} {floor:.0f}v-{rise:.1f}"
                )
        if spark.expected > 0:
            paths["accent", 0.4] += f"M{left:.1f} {floor - _STUB - scale * spark.expected:.1f}h{width:.0f}"
    for (colour, thickness), path in paths.items():
        drawing.stroke(path, colour, thickness)
    return drawing


def _highest(rates: list[float], expected: float) -> float:
    """A period of very little use can have a rate that would flatten all the others."""
    known = sorted(filter(math.isfinite, rates)) or [0.0]
    expected = expected if expected > 0 else 0.0
    usual = max(known[3 * len(known) // 4], expected, *filter(math.isfinite, rates[-1:]))
    return max(min(known[-1], 5 * usual or math.inf), expected) or 1.0
