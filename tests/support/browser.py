"""Opens pages in the Chromium on PATH, and records what goes wrong in them."""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome")


@dataclass
class Visit:
    page: object
    errors: list = field(default_factory=list)  # Console errors, uncaught exceptions and dialogs.
    outside: list = field(default_factory=list)  # Requests for anywhere else; none is sent.


@contextmanager
def open_page(address, width=1280, height=900):
    """Loads a file, or a page of a local server. Skips the test where there is no browser."""
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    executable = next(filter(None, map(shutil.which, _NAMES)), None)
    if executable is None:
        pytest.skip("there is no chromium on PATH")
    url = address.resolve().as_uri() if isinstance(address, Path) else address
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        try:
            page = browser.new_page(viewport={"width": width, "height": height})
            page.set_default_timeout(180_000)
            visit = _watch(page, url)
            page.goto(url)
            yield visit
        finally:
            browser.close()


def wait_for_charts(page):
    """Waits until the report has drawn every chart that is on show."""
    page.wait_for_selector("body[data-charts=drawn]", state="attached")


def _watch(page, url):
    visit, home = Visit(page), urlsplit(url)

    def admit(route):
        wanted = route.request.url
        if wanted == url or (home.netloc and urlsplit(wanted).netloc == home.netloc):
            route.continue_()
        else:
            visit.outside.append(wanted)
            route.abort()

    def refuse(dialog):
        visit.errors.append(f"dialog: {dialog.message}")
        dialog.dismiss()

    page.route("**/*", admit)
    page.on(
        "console", lambda message: message.type == "error" and visit.errors.append(message.text)
    )
    page.on("pageerror", lambda error: visit.errors.append(str(error)))
    page.on("dialog", refuse)
    return visit
