"""The page's chart and table libraries, taken from the Python packages that ship them."""

from contextlib import suppress
from functools import cache
from importlib.metadata import distribution, version
from pathlib import Path

from platformdirs import user_cache_path

from fleetrel.tasks.common.errors import OperationError
from fleetrel.tasks.common.files import write_whole


@cache
def chart_script() -> str:
    """Vega and Vega-Lite. Bundling them takes a second, so the result is kept for later reviews."""
    kept = user_cache_path("fleetrel") / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError, UnicodeError):
        if script := kept.read_text(encoding="utf-8"):
            return script
    from vl_convert import javascript_bundle

    script = javascript_bundle()  # type: ignore[call-arg]
    with suppress(OperationError):
        write_whole(kept, script.encode())
    return script


def table_script() -> str:
    return _of_itables("dt_bundle.js")


def table_styles() -> str:
    return _of_itables("dt_bundle.css")


def _of_itables(name: str) -> str:
    """DataTables. Importing itables would load IPython, where there is one."""
    return Path(str(distribution("itables").locate_file(f"itables/html/{name}"))).read_text(encoding="utf-8")
