"""The corrective actions in a store, as a function."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson
import pandas as pd

from fleetrel.reliability._plotting import axes_for
from fleetrel.tasks.alerts.actions import Listed, list_actions
from fleetrel.tasks.analyses.actions.chart import plot_actions
from fleetrel.tasks.analyses.actions.result import FollowedAction
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.files import to_json
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.on_axes import draw_on_axes
from fleetrel.tasks.settings.sources import load_settings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DAYS = ("due", "effective", "suffices.last_day")
_COLUMNS = (
    *("id", "type", "description", "owner", "due", "effective", "alert", "verdict", "is_settled"),
    *(f"{span}.rate_per_1000" for span in ("before_alert", "before_action", "after_action")),
    *("after_action.failures", "expected_as_before_action", "expected_as_before_alert"),
    *(f"against_before_{span}.{end}" for span in ("action", "alert") for end in ("ratio", "lower", "upper")),
    "suffices.last_day",
)


class Actions(Mapping[int, FollowedAction]):
    """What `fleetrel.actions` returns: the actions by their ids, the overdue first."""

    def __init__(self, listed: Listed) -> None:
        self._listed = listed
        self._by_id = {action.id: action for action in listed.actions}

    def to_frame(self) -> pd.DataFrame:
        """A row an action. A column's name is its path in `to_list()`, with underscores for the dots."""
        frame = pd.json_normalize(self.to_list()).reindex(columns=_COLUMNS)
        frame = frame.assign(**{day: pd.to_datetime(frame[day]) for day in _DAYS})
        return frame.rename(columns=lambda path: path.replace(".", "_"))

    def to_list(self) -> list[dict[str, Any]]:
        """What `fleetrel actions --json` prints, with each action's history."""
        found: list[dict[str, Any]] = orjson.loads(to_json(self._listed.to_data()))
        return found

    def plot(self, type: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """A type's rate before and after its actions. By default, the type whose action took effect last."""
        judged = [action for action in self.values() if action.before_action or action.after_action]
        chosen = [action for action in judged if type_key(action.type) == type_key(type or judged[0].type)]
        if not (chosen and (scope := self._listed.scope)):
            raise InputError(
                f"No action{f' on {type}' if type else ''} is in effect yet, so there is nothing to plot."
            )
        result = scope.by_name[chosen[0].type]
        return draw_on_axes(
            plot_actions(chosen, scope.panel_of(result), scope.rate_unit(result)), axes_for(ax)
        )

    def __getitem__(self, id: int) -> FollowedAction:
        return self._by_id[id]

    def __iter__(self) -> Iterator[int]:
        return iter(self._by_id)

    def __len__(self) -> int:
        return len(self._by_id)

    def __repr__(self) -> str:
        shown = self.to_frame()[["id", "type", "description", "owner", "due", "effective", "verdict"]]
        return shown.to_string(index=False, na_rep="") if self else "No actions"


def actions(
    types: str | Sequence[str] = (),
    *,
    db: str | os.PathLike[str] | None = None,
    config: str | os.PathLike[str] | None = None,
    everything: bool = False,
) -> Actions:
    """The corrective actions in a store and whether each has worked, as `fleetrel actions` lists them.

    Parameters
    ----------
    types : str or list of str, optional
        Only the actions on these types.
    db : path, optional
        The store. By default that of the settings.
    config : path, optional
        The settings file. By default fleetrel.toml, if there is one.
    everything : bool
        Also the cancelled, and those that took effect over three years ago.

    Returns
    -------
    Actions
        It has `to_frame()`, `to_list()`, `plot()` and each action by its id.

    References
    ----------
    docs/alerts.md says how an action is judged.

    Examples
    --------
    >>> import pandas as pd
    >>> import fleetrel
    >>> records = pd.DataFrame({"type": ["Pump"], "period": "2025-H2", "hours": 4000, "failures": 8})
    >>> _ = fleetrel.review(records, db="example.duckdb")
    >>> actions(db="example.duckdb").to_list()
    []
    """
    settings = load_settings(None if config is None else Path(config), {} if db is None else {"db": Path(db)})
    return Actions(
        list_actions(settings, [types] if isinstance(types, str) else types, everything=everything)
    )
