import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 60_000
VIEWPORT = {"width": 1400, "height": 1000}
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-gpu-rasterization",
    "--disable-software-rasterizer",
    # Parts of the browser's own window that are web pages, and take a second to start.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIReloadButton,InitialWebUI",
    "--js-flags=--max-lazy --no-opt --no-maglev",  # no test runs long enough to repay the compiler
]


@pytest.fixture(scope="session")
def browser():
    """Playwright occupies the thread's event loop from here on, so a test of asyncio needs a thread of its own."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


def new_tab(browser, viewport=VIEWPORT, **settings):
    page = browser.new_page(viewport=viewport, reduced_motion="reduce", **settings)
    page.set_default_timeout(PATIENCE_MS)
    page.faults, page.addresses = [], []

    def on_console(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            page.faults.append(message.text)

    page.on("pageerror", lambda error: page.faults.append(error.stack))
    page.on("console", on_console)
    page.on("request", lambda request: page.addresses.append(request.url[:200]))
    return page


def lent(page):
    """Fails the test on any script error, breach of the security policy, or request to another host."""
    page.faults.clear()
    page.addresses.clear()
    yield page
    page.unroute_all(behavior="ignoreErrors")
    page.emulate_media(reduced_motion="reduce")
    if page.viewport_size != VIEWPORT:
        page.evaluate("document.body.replaceChildren()")  # or every plot would be drawn again
        page.set_viewport_size(VIEWPORT)
    assert page.faults == []
    assert all(address.startswith(("http://127.0.0.1:", "file:", "data:", "blob:")) for address in page.addresses)


# Tests share their tabs, which keep Plotly compiled. That takes most of a new tab's time. The page stores nothing, so
# loading it is a fresh start.
@pytest.fixture(scope="session")
def shared_tab(browser):
    page = new_tab(browser)
    page.add_init_script("window.requestIdleCallback = () => {}")  # so that only the plots that are looked at are drawn
    return page


@pytest.fixture(scope="session")
def shared_offline_tab(browser):
    page = new_tab(browser)
    page.context.set_offline(True)
    return page


@pytest.fixture
def page(shared_tab):
    yield from lent(shared_tab)


@pytest.fixture
def phone(browser):
    page = new_tab(browser, {"width": 375, "height": 700}, has_touch=True, is_mobile=True)
    yield from lent(page)
    page.close()


@pytest.fixture
def offline(shared_offline_tab):
    yield from lent(shared_offline_tab)
