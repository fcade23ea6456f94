"""What became of every row and column of a table, and what was assumed in reading it."""

import json
from dataclasses import asdict, dataclass
from typing import Any, Self

from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.common.words import Worded, worded

UNUSED = "unused"


@dataclass(frozen=True)
class Filtered:
    reason: str
    rows: int


@dataclass(frozen=True)
class ColumnUse:
    header: str
    meaning: str


@dataclass(frozen=True)
class Account:
    # Those below the header that are not blank. Each is used, filtered or rejected.
    rows: int
    used: int
    filtered: list[Filtered]
    rejected: int
    columns: list[ColumnUse]
    assumptions: list[str]

    @property
    def unused_columns(self) -> list[str]:
        return [column.header for column in self.columns if column.meaning == UNUSED]

    def to_json(self) -> str:
        """For the store, which keeps sentences as codes."""
        filtered = [{"reason": _coded(part.reason), "rows": part.rows} for part in self.filtered]
        return json.dumps(
            asdict(self) | {"filtered": filtered, "assumptions": [*map(_coded, self.assumptions)]}
        )

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = json.loads(text)
        fields["filtered"] = [Filtered(_worded(part["reason"]), part["rows"]) for part in fields["filtered"]]
        fields["assumptions"] = [*map(_worded, fields["assumptions"])]
        fields["columns"] = [ColumnUse(**column) for column in fields["columns"]]
        return cls(**fields)


def _coded(text: str) -> str | dict[str, Any]:
    return text.sentence.to_data() if isinstance(text, Worded) else text


def _worded(kept: str | dict[str, Any]) -> str:
    """An older store kept the words themselves."""
    return kept if isinstance(kept, str) else worded(Sentence.from_data(kept))
