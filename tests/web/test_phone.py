"""The page on a phone's screen, under a finger."""

import pytest
from playwright.sync_api import expect

from web.driving import POLES, button, card, csv_file, decay, drop, expect_modes, open_with, plot, x_range


def swipe_up(page, box):
    """A little aslant, as a thumb moves."""
    session = page.context.new_cdp_session(page)
    x, y = box["x"] + 0.3 * box["width"], box["y"] + 0.8 * box["height"]
    for step, kind in enumerate(["touchStart", *["touchMove"] * 10]):
        point = {"x": x + 5 * step, "y": y - 15 * step}
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


@pytest.mark.parametrize("title", ["Recording", "Spectrum"])
def test_a_swipe_over_a_plot_scrolls_and_neither_fits_nor_zooms(phone, server_url, title):
    open_with(phone, server_url, csv_file(decay()))
    expect_modes(phone, 3)
    area = plot(phone, title).locator(".nsewdrag").first
    area.evaluate("node => node.scrollIntoView({ block: 'center' })")
    view, top, requests = x_range(phone, title), phone.evaluate("scrollY"), len(phone.addresses)

    swipe_up(phone, area.bounding_box())

    phone.wait_for_function("(top) => scrollY > top + 80", arg=top)
    assert x_range(phone, title) == pytest.approx(view)
    assert phone.addresses[requests:] == []


def test_a_tap_drops_a_mode_and_reasons_and_shifts_are_on_the_screen(phone, server_url):
    open_with(phone, server_url, csv_file(decay()))
    expect_modes(phone, 3)

    plot(phone, "Spectrum").locator(".annotation", has_text="✕").locator("text").tap()
    expect_modes(phone, 2)
    drop(phone, csv_file(decay(seed=1, poles=POLES * [1, 0.97, 1])))
    expect(button(phone, "Swap")).to_be_visible()

    for title in ("Pairs", "Rejected poles"):
        edges = (
            card(phone, title).locator("td").evaluate_all("all => all.map((td) => td.getBoundingClientRect().right)")
        )
        assert 0 < max(edges) <= phone.viewport_size["width"]
    assert phone.evaluate("document.documentElement.scrollWidth") == phone.viewport_size["width"]
