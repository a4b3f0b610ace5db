"""What the page asks of the service, and of the user, in Chromium."""

import csv
import io
import json

import numpy as np
import pytest
import pyuff
from playwright.sync_api import expect

from web.driving import (
    HZ,
    IDENTIFY,
    RATE_HZ,
    card,
    csv_file,
    decay,
    download,
    drag,
    drop,
    expect_modes,
    npy_file,
    open_with,
    plot,
    run_curl_command,
    table_column,
    upload,
)


def test_a_dropped_file_is_identified(page, server_url):
    page.goto(server_url)

    drop(page, csv_file(decay()), "#welcome")

    expect_modes(page, 3)


def test_dragging_a_band_identifies_it_again(page, server_url):
    open_with(page, server_url, csv_file(decay()))
    expect_modes(page, 3)
    page.get_by_label("Log frequency").first.uncheck()

    drag(page, "Spectrum", 60, 150)
    card(page, "Spectrum").get_by_role("button", name="Identify").click()

    expect_modes(page, 1)
    assert table_column(page, 2) == [pytest.approx(HZ[1], rel=1e-3)]
    assert float(page.get_by_label("From (Hz)").input_value()) == pytest.approx(60, abs=2)
    assert float(page.get_by_label("To (Hz)").input_value()) == pytest.approx(150, abs=2)
    page.get_by_role("button", name="Remove frequency_max_hz").click()
    expect_modes(page, 2)


def test_every_method_is_offered_and_drawn(page, server_url):
    open_with(page, server_url, csv_file(decay(noise=1e-4)))
    expect_modes(page, 3)

    for method in ("prony", "prony_grid", "lsce", "polyreference", "half_power", "circle_fit"):
        page.get_by_label("Method").select_option(method)

        expect(card(page, "Modes")).to_contain_text(f"The method {method} gives no intervals")
        np.testing.assert_allclose(table_column(page, 2), HZ, rtol=0.01, err_msg=method)
        expect(plot(page, "Spectrum")).to_contain_text("Fitted")


def test_asks_for_just_the_sample_rate_and_again_for_the_next_file(page, server_url):
    open_with(page, server_url, npy_file(decay()))
    question = page.locator("#problem")
    expect(question.locator("input")).to_have_count(1)
    expect(question.get_by_label("Sample rate (Hz)")).to_be_focused()

    page.keyboard.type(f"{RATE_HZ}\n")

    expect_modes(page, 3)
    np.testing.assert_allclose(table_column(page, 2), HZ, rtol=1e-3)
    page.set_input_files("#files", npy_file(decay(seed=1)))
    expect(question.get_by_label("Sample rate (Hz)")).to_have_value("")
    expect(page.locator("#results")).to_be_hidden()


def test_asks_which_array_is_meant(page, server_url):
    content = io.BytesIO()
    np.savez(content, first=decay(), second=decay(2)[:, :1500], fs=RATE_HZ)
    open_with(page, server_url, upload("runs.npz", content.getvalue()))

    page.locator("#problem").get_by_label("Variable").fill("second")
    page.keyboard.press("Enter")

    expect(card(page, "How the data was understood")).to_contain_text("1,500 samples")
    expect(page.locator("pre")).to_contain_text("-F variable=second")


def test_a_bad_option_can_be_put_right(page, server_url):
    open_with(page, server_url, csv_file(decay()))
    expect_modes(page, 3)
    page.get_by_role("button", name="More options").click()
    page.get_by_label("Mode count").fill("two")
    page.keyboard.press("Enter")

    field = page.locator("#problem").get_by_label("Mode count")
    expect(field).to_have_value("two")
    field.fill("2")
    page.keyboard.press("Enter")

    expect_modes(page, 2)


def test_a_file_that_cannot_be_read_shows_the_reason(page, server):
    content = b"%PDF-1.7\n\x00\x01\x02"
    open_with(page, server.url, upload("notes.pdf", content))

    detail = server.post("/v1/identify/file", content).json()["detail"]
    expect(page.get_by_role("alert")).to_contain_text(detail.replace("`", "")[-40:])


def test_failures_on_the_way_are_explained_and_can_be_retried(page, server_url):
    page.route(IDENTIFY, lambda route: route.abort(), times=1)
    open_with(page, server_url, csv_file(decay()))
    expect(page.get_by_role("alert")).to_contain_text("did not get through")

    page.route(IDENTIFY, lambda route: route.fulfill(status=502, content_type="text/html", body="<h1>Bad"), times=1)
    page.get_by_role("button", name="Try again").click()
    expect(page.get_by_role("alert")).to_contain_text("status 502")

    page.get_by_role("button", name="Try again").click()
    expect_modes(page, 3)


def test_long_work_shows_progress_and_cancelling_restores_the_options(page, server_url):
    open_with(page, server_url, csv_file(decay()))
    expect_modes(page, 3)
    page.route(IDENTIFY, lambda _: None)  # never answered

    page.get_by_label("Method").select_option("lsce")

    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.locator("#results")).to_have_attribute("aria-busy", "true")
    with page.expect_event("requestfailed"):
        page.get_by_role("button", name="Cancel").click()
    expect_modes(page, 3)
    expect(page.locator("#results")).to_have_attribute("aria-busy", "false")
    expect(page.get_by_label("Method")).to_have_value("")


def test_downloads_and_the_curl_command_give_the_answer_on_screen(page, server_url, tmp_path):
    file = csv_file(decay(), "it's $(x) a;b,c.csv")
    (tmp_path / file["name"]).write_bytes(file["buffer"])
    open_with(page, server_url, file)
    expect_modes(page, 3)
    page.get_by_label("To (Hz)").fill("150")
    page.keyboard.press("Enter")
    expect_modes(page, 2)
    page.get_by_label("To (Hz)").fill("50")  # typed, but not sent

    saved = {label: download(page, label) for label in ("JSON", "CSV", "UFF")}

    assert saved["CSV"].suggested_filename == "it's $(x) a;b,c-modes.csv"
    answer = json.loads(saved["JSON"].path().read_bytes())
    rows = csv.DictReader(saved["CSV"].path().read_text(encoding="utf-8-sig").splitlines())
    np.testing.assert_allclose([mode["natural_frequency_hz"] for mode in answer["modes"]], HZ[:2], rtol=1e-3)
    np.testing.assert_allclose([float(row["natural_frequency_hz"]) for row in rows], HZ[:2], rtol=1e-3)
    assert list(pyuff.UFF(str(saved["UFF"].path())).get_set_types()).count(55) == 2
    assert run_curl_command(page, tmp_path) == answer


def test_works_with_a_key_behind_a_path_prefix(page, keyed_service, tmp_path):
    home = f"{keyed_service.url}{keyed_service.prefix}/"
    page.goto(home)
    page.get_by_role("button", name="Try an example").click()

    page.get_by_label("API key").fill("guess")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("not accepted")
    page.get_by_label("API key").fill(keyed_service.key)
    page.keyboard.press("Enter")

    expect_modes(page, 5)
    expect(card(page, "The same answer from a terminal")).to_contain_text("Put your API key in the variable")
    assert download(page, "CSV").path().read_text().count("\n") == 6
    assert all(address.startswith((home, "data:", "blob:")) for address in page.addresses)
    assert keyed_service.key[:3] not in page.content() + "".join(page.addresses)
    (tmp_path / "beam.csv").write_bytes(keyed_service.get(f"{keyed_service.prefix}/assets/beam.csv").content)
    assert len(run_curl_command(page, tmp_path, MODALID_API_KEY=keyed_service.key)["modes"]) == 5


def test_the_policy_stops_injected_script(page, server_url):
    page.goto(server_url)

    with page.expect_console_message(lambda message: "Content Security Policy" in message.text):
        page.evaluate("document.body.insertAdjacentHTML('beforeend', '<img src=none onerror=\"window.ran = 1\">')")

    assert page.evaluate("window.ran") is None
    page.faults.clear()
