"""report.html in a real Chromium."""

import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NO_CHROMIUM = "Chromium is not installed: run `sh scripts/ensure-system.sh python chromium`"


@contextmanager
def started_browser():
    with sync_playwright() as playwright:
        # No name resolves, so that neither the page nor the browser itself can reach another machine.
        arguments = ["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"]
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=arguments)


@contextmanager
def opened(browser, path, view="", **options):
    """The page at a view. It must end without an error, a dialog, or a request for anything but itself."""
    address, complaints = Path(path).resolve().as_uri(), []

    def note_request(request):
        if request.url.partition("#")[0] != address and not request.url.startswith(("data:", "blob:")):
            complaints.append(request.url)

    with browser.new_context(**options) as context:
        page = context.new_page()
        page.set_default_timeout(60_000)
        page.on("request", note_request)
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.goto(f"{address}#/{view}")
        yield page
    assert complaints == []


def go(page, view):
    """Returns once the view is shown, with its charts drawn."""
    page.evaluate(
        """(view) => new Promise((resolve) => {
            if (location.hash === view) return resolve();
            addEventListener("hashchange", () => resolve(), { once: true });
            location.hash = view;
        })""",
        f"#/{view}",
    )
    page.locator(".canvas:not(:has(svg))").first.wait_for(state="detached")


def rows_in(page, key):
    """Those that a table shows, each by the heads of its columns."""
    table = page.locator(f"table[data-key='{key}']")
    table.wait_for()
    heads, *rows = table.evaluate(
        "(table) => [...table.rows].map((row) => [...row.cells].map((cell) => cell.textContent))"
    )
    return [dict(zip(heads, row, strict=True)) for row in rows if len(row) == len(heads)]
