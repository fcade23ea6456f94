"""A back-test in sentences and tables, alike on the terminal and in its document."""

from pathlib import Path

import pandas as pd

from fleetrel.tasks.backtest.scores import Backtest
from fleetrel.tasks.backtest.trials import FEWEST_EARLIER
from fleetrel.tasks.common.blocks import Block, Cell, Note, Table
from fleetrel.tasks.common.files import to_json, write_whole
from fleetrel.tasks.common.paper.typesetter import write_blocks
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.review.exports import as_csv
from fleetrel.tasks.settings.model import Settings

_MOST_NOTES = 10

_say = Sentences("backtest")


def blocks(result: Backtest, settings: Settings) -> list[Block]:
    alerts = [alert for period in result.periods for alert in period.alerts]
    new = sum(alert.standing == "new" for alert in alerts)
    rules: list[list[Cell]] = [
        [
            _say.rule(own.rule, result.classical_k),
            *(own.alerts, own.alert_share, own.doubling_found),
            *(own.interval_covered, own.spares_covered, own.error),
        ]
        for own in result.rules
        if result.compared
    ]
    periods: list[list[Cell]] = [
        [
            *(own.period, _say.alerts(own.alerts), own.tested),
            *(len(own.alerts), len(own.still_worse), len(own.classical), len(own.poisson)),
        ]
        for own in result.periods
    ]
    return [
        Note(_say.summary(result, len(alerts), new, settings.calendar, FEWEST_EARLIER), tone="caution"),
        Table.headed(
            _say.rules_table(settings),
            [None, "whole", "percent", "percent", "percent", "percent", ("number", 2)],
            rules,
            _say.rules_note(settings) if rules else None,
            key="rules",
        ),
        Table.headed(
            _say.periods_table(settings.calendar, result.classical_k),
            ["period", None, "whole", "whole", "whole", "whole", "whole"],
            periods,
            _say.periods_note(settings.calendar, FEWEST_EARLIER),
            key="periods",
        ),
        *(Note(_say.note(note)) for note in result.notes[:_MOST_NOTES]),
    ]


def as_json(result: Backtest, settings: Settings) -> dict[str, object]:
    return vars(result) | {"settings": settings.model_dump(mode="json", exclude={"alerts", "db"})}


def write_backtest(result: Backtest, table: pd.DataFrame, settings: Settings, folder: Path) -> Path:
    write_whole(folder / "backtest.json", to_json(as_json(result, settings), indent=True))
    write_whole(folder / "backtest.csv", as_csv(list(table.columns), table.itertuples(index=False)))
    subtitle = _say.subtitle(settings)
    return write_blocks(_say.title(result), subtitle, blocks(result, settings), folder / "backtest.pdf")
