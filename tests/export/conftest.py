"""A headless browser, for the tests of HTML files."""

import shutil

import pytest

from tests.conftest import unavailable

QUIET = (
    "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"
)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        unavailable("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET.split())


@pytest.fixture
def show(browser, tmp_path):
    """Open a page, which must then log nothing, raise nothing and fetch nothing."""
    page, path, faults = browser.new_page(offline=True), tmp_path / "shown.html", []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, faults.append)
    page.on(
        "request",
        lambda request: request.url.startswith((path.as_uri(), "data:")) or faults.append(request.url),
    )

    def open_page(text):
        path.write_text(text, encoding="utf-8")
        page.goto(path.as_uri())
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        return page

    yield open_page
    page.close()
    assert not faults
