"""The system's Chromium, watched for the faults that no page may have."""

import contextlib
import os
import shutil
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_PATIENCE_MS = 180_000


def chromium_path():
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


@contextlib.contextmanager
def chromium():
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET)


@contextlib.contextmanager
def open_page(browser, site, cookies=None):
    """A page that fails the test on a console error or a request to another host."""
    context = browser.new_context(base_url=site.url, viewport={"width": 1280, "height": 900})
    context.add_cookies([{"name": c.name, "value": c.value, "url": site.url} for c in cookies or []])
    context.set_default_timeout(_PATIENCE_MS / 3)
    page, faults = context.new_page(), []
    page.on(
        "console", lambda message: message.type == "error" and faults.append(f"{page.url}: {message.text}")
    )
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
    page.on("request", lambda r: r.url.startswith((site.url, "data:", "blob:")) or faults.append(r.url))
    try:
        yield page
        assert not faults, faults
    finally:
        context.close()


def check_page(page, name):
    """No serious finding from axe-core, and no sideways scrolling on a tablet.

    With POOLSCREEN_SCREENSHOTS set to a folder, it also saves a picture there.
    """
    page.wait_for_load_state()
    for figure in page.locator("[data-drawn]").all():
        figure.locator("svg").first.wait_for()
    if folder := os.environ.get("POOLSCREEN_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)
    findings = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    serious = [(f["id"], f["nodes"][0]["html"]) for f in findings if f["impact"] in ("serious", "critical")]
    assert not serious, (name, serious)
    size = page.viewport_size
    page.set_viewport_size({"width": 768, "height": 1024})
    # Figures take a moment to shrink.
    for _ in range(50):
        if fits := page.evaluate("document.documentElement.scrollWidth <= window.innerWidth"):
            break
        page.wait_for_timeout(100)
    assert fits, f"{name} is wider than a tablet."
    page.set_viewport_size(size)
