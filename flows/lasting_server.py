"""`prefect server start`, as `fleetrel serve` runs it: it asks nothing of the internet for its UI."""

import json
import runpy
from pathlib import Path
from typing import Any


def keep_views_local() -> None:
    """The UI asks for lists of integrations, which Prefect fetches from GitHub. No setting stops that."""
    from prefect.server.api import collections

    async def shipped_view(view: str) -> dict[str, Any]:
        if view not in collections.KNOWN_VIEWS:
            raise KeyError(view)
        path = Path(collections.__file__).parent / "collections_data" / "views" / f"{view}.json"
        return dict(json.loads(path.read_bytes())) if path.exists() else {}

    collections.get_collection_view = shipped_view


if __name__ == "__main__":
    keep_views_local()
    runpy.run_module("prefect", run_name="__main__", alter_sys=True)
