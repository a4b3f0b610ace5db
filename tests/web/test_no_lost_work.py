"""Downloads, failures and second thoughts leave the answer on screen, in Chromium."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.serving.harness import Service
from web.driving import (
    HZ,
    IDENTIFY,
    POLES,
    button,
    card,
    csv_file,
    decay,
    download,
    drop,
    expect_modes,
    hold,
    open_with,
    table_column,
    upload,
)

CONVERT = "**/v1/convert"
BUSY = {"status": 503, "code": "overloaded", "detail": "Try again after the seconds in Retry-After."}


@pytest.fixture
def opened(page, server_url):
    open_with(page, server_url, csv_file(decay()))
    expect_modes(page, 3)
    return page


def test_downloads_that_overlap_all_arrive_and_neither_fit_nor_cancel_a_fit(opened):
    page, labels = opened, ["JSON", "CSV", "UFF", "Report"]
    fits, conversions = hold(page, IDENTIFY), hold(page, CONVERT)
    page.get_by_label("To (Hz)").fill("150")
    page.keyboard.press("Enter")
    for label in labels:
        button(page, label).click()

    names = []
    for route in conversions(len(labels)):
        with page.expect_download() as started:
            route.continue_()
        names.append(started.value.suggested_filename)

    assert sorted(names) == [f"decay-modes.{ending}" for ending in ("csv", "html", "json", "uff")]
    (fit,) = fits(1)
    fit.continue_()
    expect_modes(page, 2)


def test_a_file_that_changes_on_disk_still_downloads_and_fits_as_it_was(page, server_url, tmp_path):
    path = tmp_path / "decay.csv"
    path.write_bytes(csv_file(decay())["buffer"])
    open_with(page, server_url, path)
    expect_modes(page, 3)

    path.write_bytes(csv_file(decay(2, poles=1.5 * POLES))["buffer"])

    saved = json.loads(download(page, "JSON").path().read_bytes())
    np.testing.assert_allclose([mode["natural_frequency_hz"] for mode in saved["modes"]], HZ, rtol=1e-3)
    button(page, "Drop no. 1").click()
    expect_modes(page, 2)
    np.testing.assert_allclose(table_column(page, 2), HZ[1:], rtol=1e-3)


def test_a_failed_refit_keeps_the_answer_and_continue_sends_what_was_corrected(opened):
    page, bar = opened, opened.locator("#request")
    bar.get_by_label("From (Hz)").fill("500")
    bar.get_by_label("To (Hz)").fill("50")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("still the earlier one")
    expect_modes(page, 3)

    bar.get_by_label("From (Hz)").fill("50")
    bar.get_by_label("To (Hz)").fill("500")
    button(page, "Continue").click()

    expect_modes(page, 2)
    expect(page.locator("#problem")).to_be_empty()


def test_a_busy_service_is_said_in_plain_words_and_dismissing_restores_the_options(opened):
    page = opened
    page.route(IDENTIFY, lambda route: route.fulfill(status=503, content_type="application/problem+json", json=BUSY))

    page.get_by_label("Method").select_option("lsce")

    expect(page.get_by_role("alert")).to_contain_text("The service is busy. Try again in a moment.")
    expect(button(page, "Try again")).to_be_visible()
    button(page, "Dismiss").click()
    expect(page.get_by_label("Method")).to_have_value("")
    expect_modes(page, 3)


def test_cancelling_a_new_file_goes_back_to_what_was_there(page, server_url):
    page.route(IDENTIFY, lambda _: None, times=1)  # never answered
    with page.expect_request(IDENTIFY):
        open_with(page, server_url, csv_file(decay()))
    button(page, "Cancel").click()
    expect(button(page, "Try an example")).to_be_visible()

    page.set_input_files("#files", csv_file(decay()))
    expect_modes(page, 3)
    page.route(IDENTIFY, lambda _: None)
    page.set_input_files("#files", csv_file(decay(), "other.csv"))
    expect(page.locator("#file-names")).to_have_text("other.csv")
    expect(page.locator("#results")).to_be_hidden()
    page.keyboard.press("Escape")

    expect(page.locator("#file-names")).to_have_text("decay.csv")
    expect(card(page, "Modes")).to_be_visible()


def test_a_slow_example_does_not_replace_a_file_dropped_after_it(page, server_url):
    page.goto(server_url)
    examples = hold(page, "**/assets/beam.csv")
    button(page, "Try an example").click()
    drop(page, csv_file(decay()))
    expect_modes(page, 3)

    with page.expect_event("requestfinished"):
        examples(1)[0].continue_()

    assert download(page, "CSV").suggested_filename == "decay-modes.csv"
    expect_modes(page, 3)
    assert sum(address.endswith("/identify/file") for address in page.addresses) == 1


def test_a_second_drop_and_a_second_file_build_on_a_refit_that_is_running(opened):
    page = opened
    fits = hold(page, IDENTIFY)
    button(page, "Drop no. 1").click()
    fits(1)
    button(page, "Mode 3").click()
    button(page, "Drop no. 3").click()
    drop(page, csv_file(decay(), "copy.csv"))

    fits(2)[1].continue_()
    fits(3)[2].continue_()

    expect(page.locator(".verdict h2")).to_have_text("No change")
    assert table_column(page, 2) == pytest.approx([HZ[1]], rel=1e-3)


def test_a_refit_waits_for_a_second_file_that_is_on_its_way(opened):
    page = opened
    fits = hold(page, IDENTIFY)
    drop(page, csv_file(decay(), "copy.csv"))
    fits(1)

    button(page, "Drop no. 1").click()
    for count in (1, 2):
        fits(count)[-1].continue_()

    expect_modes(page, 2)
    expect(page.locator(".verdict p")).to_contain_text("copy.csv")


def test_the_examples_can_be_reached_again_and_the_answer_waits_behind_them(opened):
    page = opened
    button(page, "Examples").click()
    expect(page.locator("#results")).to_be_hidden()
    button(page, "Back to decay.csv").click()
    expect(card(page, "Modes")).to_be_visible()

    button(page, "Examples").click()
    button(page, "Try an example").click()

    expect_modes(page, 5)


def test_another_geometry_replaces_one_that_came_with_the_measurement(page, server_url):
    def nodes(length):
        return upload("nodes.csv", f"node,x,y,z\na,0,0,0\nb,1,0,0\nc,{length},0,0\n".encode())

    open_with(page, server_url, [csv_file(decay(), channel_names=["a:+Z", "b:+Z", "c:+Z"]), nodes(20)])
    for length in (2, 3):
        with page.expect_file_chooser() as chooser:
            button(page, "Other geometry…").click()
        with page.expect_response(IDENTIFY):
            chooser.value.set_files(nodes(length))
        expect_modes(page, 3)

        assert json.loads(download(page, "JSON").path().read_bytes())["geometry"]["nodes"][2] == [length, 0, 0]


@pytest.mark.parametrize(
    ("label", "typed", "sent"),
    [("To (Hz)", "0.15 kHz", "150"), ("To (Hz)", "150,5", "150.5"), ("Keep (Hz)", "23 Hz, 0.091kHz", "23,91")],
)
def test_numbers_are_read_as_people_type_them(opened, label, typed, sent):
    button(opened, "More options").click()
    opened.get_by_label(label).fill(typed)
    opened.keyboard.press("Enter")

    expect(opened.locator("pre")).to_contain_text(f"_hz={sent}")
    expect(opened.locator("#request").get_by_label(label).first).to_have_value(sent)


def test_a_number_with_two_readings_is_asked_about(opened):
    opened.get_by_label("To (Hz)").fill("1,000")
    opened.keyboard.press("Enter")

    expect(opened.get_by_role("alert")).to_contain_text("“1,000” may be 1000 or 1.000")
    opened.locator("#problem input").fill("100")
    expect(opened.get_by_label("To (Hz)")).to_have_value("100")
    opened.keyboard.press("Enter")
    expect_modes(opened, 2)


def test_a_file_past_the_limit_is_refused_in_megabytes_before_it_is_sent(page):
    with Service(workers=1, max_body_bytes=1_000_000) as service:
        open_with(page, service.url, upload("long.csv", b"1\n" * 1_250_000))

        expect(page.get_by_role("alert")).to_contain_text("That is 2.5 MB, and the service takes up to 1 MB")
        expect(button(page, "Try again")).to_have_count(0)
        assert not any("/v1/" in address for address in page.addresses)
