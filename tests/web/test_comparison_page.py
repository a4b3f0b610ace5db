"""A second file on the page, in Chromium."""

import numpy as np
import pytest
from playwright.sync_api import expect

from web.driving import (
    HZ,
    POLES,
    RATE_HZ,
    button,
    card,
    csv_file,
    decay,
    drop,
    expect_modes,
    npy_file,
    open_with,
    traces,
    upload,
)


def verdicts(page):
    return card(page, "Pairs").locator("td:nth-child(3)")


def test_a_second_file_shows_both_spectra_the_pairs_and_the_cross_mac(page, server_url):
    open_with(page, server_url, csv_file(decay()))
    expect_modes(page, 3)

    drop(page, csv_file(decay(seed=1, poles=POLES * [1, 0.97, 1]), "<b>cracked.csv"))

    expect(page.locator(".verdict h2")).to_have_text("Changed")
    expect(page.locator(".verdict p")).to_contain_text("<b>cracked.csv against the baseline decay.csv")
    expect(verdicts(page)).to_have_text(["Same", "Changed", "Same"])
    expect(card(page, "Pairs").locator("td:nth-child(5)").nth(1)).to_have_text("-3.0")
    np.testing.assert_allclose(np.diag(traces(page, "Cross-MAC")[None]["z"]), 1, atol=0.01)
    for name, hz in (("Baseline", HZ[1]), ("Current", 0.97 * HZ[1])):
        spectrum = traces(page, "Both spectra")[name]
        x, y = np.array([spectrum["x"], spectrum["y"]])
        assert abs(x[np.argmax(y * (abs(x - hz) < 20))] - hz) < 0.6

    page.get_by_role("button", name="Swap").click()
    expect(card(page, "Pairs").locator("td:nth-child(5)").nth(1)).to_have_text("3.1")
    page.get_by_label("Frequency tolerance").fill("4")
    page.keyboard.press("Enter")
    expect(page.locator(".verdict h2")).to_have_text("No change")
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth === 360")
    page.get_by_role("button", name="Close").click()
    expect(page.locator("#comparison")).to_be_empty()


def test_the_second_file_takes_the_band_but_not_the_rate_and_may_be_a_saved_answer(page, server_url):
    open_with(page, server_url, npy_file(decay()))
    page.locator("#problem").get_by_label("Sample rate (Hz)").fill(str(RATE_HZ))
    page.keyboard.press("Enter")
    expect_modes(page, 3)
    page.get_by_label("To (Hz)").fill("150")
    page.keyboard.press("Enter")
    expect_modes(page, 2)

    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Compare…").click()
    chooser.value.set_files(npy_file(decay(seed=1)))
    page.locator("#problem").get_by_label("Sample rate (Hz)").fill(str(RATE_HZ))
    page.keyboard.press("Enter")
    expect(verdicts(page)).to_have_text(["Same", "Same"])

    drop(page, upload("saved.json", b'{"modes": [{"natural_frequency_hz": 60}]}'))
    expect(verdicts(page)).to_have_text(["Missing", "New", "New"])


def compare_with(page, server_url, second):
    open_with(page, server_url, csv_file(decay()))
    expect_modes(page, 3)
    drop(page, second)
    expect(page.locator(".verdict h2")).to_be_visible()


def test_a_copy_is_no_change_whatever_the_method_the_band_or_the_dropped_mode(page, server_url):
    compare_with(page, server_url, csv_file(decay(), "copy.csv"))

    page.get_by_label("Method").select_option("circle_fit")
    expect(card(page, "Modes")).to_contain_text("circle_fit")
    expect(verdicts(page)).to_have_text(["Same"] * 3)
    page.get_by_label("To (Hz)").fill("150")
    page.get_by_label("Method").select_option("")
    expect(verdicts(page)).to_have_text(["Same"] * 2)
    button(page, "Drop no. 1").click()
    expect(verdicts(page)).to_have_text(["Same"])
    expect(page.locator(".verdict h2")).to_have_text("No change")
    expect(page.locator("#comparison")).to_contain_text("not fitted with the same drop_hz")


def test_the_second_files_warnings_are_shown(page, server_url):
    compare_with(page, server_url, csv_file(decay(seed=1).clip(-0.8, 0.8), "loud.csv"))

    expect(page.locator("#comparison li", has_text="clipped").first).to_contain_text("In loud.csv: ")
    expect(page.locator("#comparison .quality", has_text="loud.csv")).to_contain_text("Retest")


def test_a_tolerance_ends_with_its_comparison(page, server_url):
    cracked = csv_file(decay(seed=1, poles=POLES * [1, 0.97, 1]), "cracked.csv")
    compare_with(page, server_url, cracked)
    page.get_by_label("Frequency tolerance").fill("4")
    page.keyboard.press("Enter")
    expect(page.locator(".verdict h2")).to_have_text("No change")

    page.set_input_files("#files", csv_file(decay(seed=2), "next.csv"))
    expect(page.locator("pre")).to_contain_text("next.csv")
    drop(page, cracked)

    expect(page.locator(".verdict h2")).to_have_text("Changed")
    expect(page.get_by_label("Frequency tolerance")).to_have_value("")


@pytest.mark.parametrize(
    "file", [upload("notes.pdf", b"%PDF-1.7\n\x00\x01\x02"), npy_file(decay())], ids=["refused", "asked"]
)
def test_a_second_files_problem_names_it_hides_the_old_verdict_and_can_be_dismissed(page, server_url, file):
    compare_with(page, server_url, csv_file(decay(), "copy.csv"))

    drop(page, file)

    expect(page.locator("#problem .whose")).to_have_text(file["name"])
    expect(page.locator(".verdict")).to_be_hidden()
    expect(button(page, "Try again")).to_have_count(0)
    button(page, "Dismiss").click()
    expect(page.locator("#problem")).to_be_empty()
    expect(page.locator(".verdict p", has_text="copy.csv")).to_be_visible()
