"""The whole fleet in one picture: failures over expected, against each type's alert limit."""

from collections.abc import Iterator, Sequence

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.blocks import Chart
from fleetrel.tasks.common.plots import Axis, Band, Line, Mark, Plot, Points, Rule
from fleetrel.tasks.common.sentences import Sentences, Text
from fleetrel.tasks.review.wording import verdict_key

_MOST_ROWS = 20
_MM_A_ROW, _MM_OF_CLOUD = 4.0, 58.0
# Each is drawn over those before it.
_LOOKS = {
    "no_alert": Points((), (), shape="dot", colour="muted"),
    "worse": Points((), (), shape="up", colour="alert"),
    "worse_over_time": Points((), (), shape="square", colour="alert"),
    "still_worse": Points((), (), shape="square", colour="amber"),
    "better": Points((), (), shape="down", colour="accent"),
}
_TICKS = [
    (tick, tick) for tick in (0, 0.5, 1, 2, 3, 5, *(n * 10**e for e in range(1, 13) for n in (1, 2, 5)))
]

_say, _review = Sentences("report"), Sentences("review")


def fleet_chart(tested: Sequence[TypeResult]) -> Chart:
    caption = _say.rows_caption() if len(tested) <= _MOST_ROWS else _say.cloud_caption()
    return Chart(lambda: [fleet_plot(tested)] if tested else [], [caption], key="fleet")


def fleet_plot(tested: Sequence[TypeResult]) -> Plot:
    observed = np.array([result.times_expected for result in tested])
    limits = np.array([(result.alert_count or 0) / result.expected for result in tested])
    return (_rows if len(tested) <= _MOST_ROWS else _cloud)(tested, observed, limits)


def _rows(tested: Sequence[TypeResult], observed: Floats, limits: Floats) -> Plot:
    """One row a type, for a small fleet."""
    rows = np.arange(len(tested), dtype=float)
    counts = [_say.count_over_expected(result.failures, result.expected) for result in tested]
    # A type with hardly any data has a limit far out, which would squeeze all the others.
    end = _beyond(max(observed.max(), min(limits.max(), 10), 2))
    return Plot(
        _say.times_expected(),
        [
            Rule("x", 1, dash="dotted", colour="muted"),
            *_points(tested, observed, rows, counts),
            Points(limits, rows, shape="stroke", label=_say.alert_limit()),
        ],
        x=Axis(limits=(-0.05, end), is_symlog=True, ticks=_TICKS),
        y=Axis(categories=[result.label for result in tested]),
        height_mm=_MM_A_ROW * len(tested) + 2,
    )


def _cloud(tested: Sequence[TypeResult], observed: Floats, limits: Floats) -> Plot:
    """Each type against its own limit, so that one line parts the alerts from the rest."""
    across = min(limits.min(), 1), _beyond(max(limits.max(), 3))
    top = _beyond(max(observed.max(), 5))
    # Below the limit, a name would lie among the other marks.
    names = [result.type if result.verdict == "H1" else "" for result in tested]
    marks: list[Mark] = [
        Band(across, across, [max(top, across[1])] * 2, colour="alert"),
        Rule("y", 1, dash="dotted", colour="muted"),
        *_points(tested, limits, observed, names),
        Line(across, across, label=_say.alert_limit()),
    ]
    return Plot(
        _say.times_expected(),
        marks,
        x=Axis(_say.limit_axis(), limits=across, is_symlog=True, ticks=_TICKS),
        y=Axis(limits=(-0.05, top), is_symlog=True, ticks=_TICKS),
        height_mm=_MM_OF_CLOUD,
    )


def _beyond(ratio: float) -> float:
    return float((1 + ratio) ** 1.07 - 1)


def _points(tested: Sequence[TypeResult], x: Floats, y: Floats, names: Sequence[Text]) -> Iterator[Points]:
    looks = np.array([key if (key := verdict_key(result)) in _LOOKS else "no_alert" for result in tested])
    for key, look in _LOOKS.items():
        if (rows := np.flatnonzero(looks == key)).size:
            own = [names[row] for row in rows.tolist()]
            yield Points(
                x[rows], y[rows], shape=look.shape, colour=look.colour, names=own, label=_review.verdict(key)
            )
