"""Templates to HTML, and HTML to PDF."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

import jinja2

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.files import remove, write_whole
from fleetrel.tasks.common.fonts import naming_missing_fonts, with_figures_in_place
from fleetrel.tasks.common.formats import FILTERS
from fleetrel.tasks.common.language import ENGLISH, current_language
from fleetrel.tasks.common.templating import make_environment
from fleetrel.tasks.common.words import word

_log = logging.getLogger(__name__)


def render(name: str, context: Mapping[str, object], override: Path | None = None) -> str:
    """`override` is a template to use instead of `name`, or a folder of replacements for any of ours.

    Either can extend the original, as `fleetrel/NAME`.
    """
    is_text = name.endswith(".txt.j2")
    if override is None:
        environment = _our_environment(is_text)
    elif override.is_dir():
        environment = _environment(is_text, jinja2.FileSystemLoader(override))
    elif override.exists():
        environment, name = _environment(is_text, jinja2.FileSystemLoader(override.parent)), override.name
    else:
        raise InputError(f"The template {override} does not exist.")
    try:
        return environment.get_template(name).render(context)
    except jinja2.TemplateError as error:
        if override is None:
            raise
        line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise InputError(f"The template {override}{line} cannot be used: {error}") from error


def unknown_templates(override: Path | None) -> list[Path]:
    """The pages in a folder of replacements that replace nothing, as after an upgrade, and are unused."""
    if override is None or not override.is_dir():
        return []
    theirs = {path.relative_to(override).as_posix(): path for path in sorted(override.rglob("*.html.j2"))}
    sources = "".join(path.read_text(encoding="utf-8", errors="replace") for path in theirs.values())
    ours = _our_environment(False).list_templates()
    return [path for name, path in theirs.items() if name not in ours and name not in sources]


def compile_templates() -> None:
    environment = _our_environment(False)
    for name in environment.list_templates(filter_func=lambda name: name.endswith(".html.j2")):
        if not name.startswith("fleetrel/"):
            environment.get_template(name)


@cache
def _our_environment(is_text: bool) -> jinja2.Environment:
    return _environment(is_text)


def _environment(is_text: bool, *theirs: jinja2.BaseLoader) -> jinja2.Environment:
    words = jinja2.PrefixLoader({"words": jinja2.PackageLoader("fleetrel.templates", f"words/{ENGLISH}")})
    ours = jinja2.ChoiceLoader([jinja2.PackageLoader("fleetrel.templates", ""), words])
    environment = make_environment(
        jinja2.ChoiceLoader([*theirs, jinja2.PrefixLoader({"fleetrel": ours}), ours]),
        FILTERS,
        autoescape=not is_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        say=lambda code, *values, **named: word(code, values, named), language=current_language
    )
    return environment


@cache
def load_weasyprint() -> ModuleType | None:
    """None without a Pango that works. One before 1.44 loads, and fails only on the first line of text."""
    try:
        # WeasyPrint prints advice on standard output when Pango is missing.
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            # Without that library it subsets fonts with fontTools, which is only slower.
            warnings.filterwarnings("ignore", "HarfBuzz-Subset")
            weasyprint = import_module("weasyprint")
            weasyprint.HTML(string="a").render()
    except (OSError, AttributeError):
        return None
    return weasyprint


class Pages:
    """A document laid out. Without Pango it stays HTML, and has no pages to count."""

    def __init__(self, html: str) -> None:
        self._html, self._laid_out = with_figures_in_place(html), None
        if weasyprint := load_weasyprint():
            fetcher = weasyprint.urls.URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
            with _fetching_nothing():
                source = weasyprint.HTML(string=self._html, url_fetcher=fetcher, base_url="about:blank")
                self._laid_out = source.render()

    @property
    def count(self) -> int:
        return len(self._laid_out.pages) if self._laid_out else 0

    def write(self, path: Path, fallback: Path) -> Path:
        """Writes the PDF at `path`, or else the HTML at `fallback`. Returns which."""
        if self._laid_out is None:
            write_whole(fallback, self._html.encode())
            # A PDF from an earlier run would pass for this one.
            remove(path)
            _log.warning(
                "Pango is missing, or older than 1.44, so %s is HTML. For a PDF install it; on Debian or "
                "Ubuntu:\n    sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
                fallback.name,
            )
            return fallback
        with _fetching_nothing(), naming_missing_fonts():
            write_whole(path, self._laid_out.write_pdf())
        remove(fallback)
        return path


@contextlib.contextmanager
def _fetching_nothing() -> Iterator[None]:
    from weasyprint.urls import FatalURLFetchingError

    try:
        yield
    except FatalURLFetchingError as error:
        raise InputError(f"A template may not fetch anything ({error}). Embed it as a data: URL.") from None


def write_document(html: str, path: Path) -> Path:
    """Writes the PDF at `path`, or without Pango the HTML beside it. Returns what was written."""
    return Pages(html).write(path, path.with_suffix(".html"))
