"""Judging and overruling an answer, in Chromium."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.signal import lfilter

from modalid.engine.judge.requested import TWIN_STEP
from web.driving import (
    DAMPING,
    HZ,
    IDENTIFY,
    POLES,
    RATE_HZ,
    button,
    card,
    click_on_curve,
    csv_file,
    decay,
    download,
    drag,
    expect_modes,
    json_file,
    open_with,
    plot,
    run_curl_command,
    shapes,
    table_column,
    traces,
    x_range,
)


@pytest.fixture
def answer(server):
    """A real one, for a test to alter into what the engine gives only by chance."""
    return server.post("/v1/identify/file?include=curves", csv_file(decay(6))["buffer"]).json()


def show(page, server_url, answer):
    page.route(IDENTIFY, lambda route: route.fulfill(json=answer))
    open_with(page, server_url, csv_file(decay(6)))
    expect_modes(page, len(answer["modes"]))


def test_doubt_is_plain_to_see_and_a_click_keeps_a_pole(page, server_url, answer):
    for mode, confidence in zip(answer["modes"], (0.999, 0.799, 0.8), strict=True):
        mode["confidence"] = confidence
    answer["rejected"] = [
        {"natural_frequency_hz": hz, "damping_ratio": 0.01, "reason": reason, "confidence": confidence}
        for hz, reason, confidence in (
            (162.25, "insignificant", 0.3),
            (300, "insignificant", 0.02),
            (400, "not_requested", 1),
        )
    ]
    show(page, server_url, answer)

    expect(page.locator(".confidence")).to_have_text(["0.99", "0.79", "0.80"])
    expect(page.locator(".confidence.doubtful")).to_have_text(["0.79"])
    plot(page, "Spectrum").locator(".annotation", has_text="?").locator("text").click()  # fails if there are two
    expect(page.locator("pre")).to_contain_text("-F keep_hz=162.25")
    page.get_by_role("button", name="Keep 300.00 Hz").click()
    expect(page.locator("pre")).to_contain_text("-F keep_hz=162.25,300")


def test_it_opens_on_a_typical_channel_names_the_poor_one_and_shows_units(page, server_url, answer):
    answer["fit"]["explained_by_channel"] = [[0.4], [0.95], [0.96], [0.97], [0.999], [0.9999]]
    answer["input"] |= {"response_unit": "<b>g", "force_unit": "N"}
    answer["modes"][0] |= {"modal_mass": 0.25, "modal_mass_kg": 2.45}
    show(page, server_url, answer)

    channel = card(page, "Spectrum").get_by_label("Channel", exact=True)
    expect(channel).to_have_value(re.compile("[23]"))
    assert traces(page, "Fit by channel")["Unexplained"]["y"][:2] == pytest.approx([60, 5])
    card(page, "Fit by channel").get_by_role("button", name="sensor").click()  # fails if there are two
    expect(channel).to_have_value("0")
    expect(plot(page, "Time record")).to_contain_text("Response (<b>g)")
    expect(card(page, "Modes")).to_contain_text("Modal mass (kg)")
    expect(page.locator(".modes tbody td:last-child")).to_have_text(["2.45", "–", "–"])


def test_keeping_and_dropping_undo_each_other(page, server_url):
    page.goto(server_url)
    script = "async ([name, ...values]) => (await import('./assets/request/overrule.js'))[name](...values)"
    options = {"keep_hz": "10, 50.2", "drop_hz": "[99.9]"}
    kept = {"natural_frequency_hz": 50.123456789, "flags": ["kept"]}
    answer = {"modes": [kept], "rejected": []}

    assert page.evaluate(script, ["dropping", kept, options, answer]) == {"keep_hz": "10"}
    assert page.evaluate(script, ["dropping", kept | {"flags": []}, options, answer]) == {"drop_hz": "50.12346,99.9"}
    assert page.evaluate(script, ["keeping", {"natural_frequency_hz": 100, "reason": "dropped"}, options]) == {
        "drop_hz": ""
    }


def test_events_that_were_left_out_are_named_and_the_keyboard_fits_a_stretch(page, server_url, answer):
    events = ((0, 0.8, ""), (1, 2, "clipped"))
    answer["input"]["events"] = [{"start_s": a, "end_s": b, "used": not why, "reason": why} for a, b, why in events]
    for curves in answer["curves"]["channels"]:
        curves["recording"] = curves["time"]
    show(page, server_url, answer)

    expect(card(page, "Recording")).to_contain_text("1 of 2 events used")
    expect(plot(page, "Recording").locator(".annotation")).to_have_text(["Used 1", "Clipped"])
    plot(page, "Recording").press("+")
    card(page, "Recording").get_by_role("button", name="Fit").click()
    expect(page.locator("pre")).to_contain_text(re.compile(r"start_s=0.49\d*\s.*end_s=1.5", re.DOTALL))


def test_a_dropped_mode_leaves_the_table_the_command_and_the_downloads_and_comes_back(page, server_url, tmp_path):
    file = csv_file(decay())
    (tmp_path / file["name"]).write_bytes(file["buffer"])
    open_with(page, server_url, file)
    expect_modes(page, 3)
    page.get_by_role("button", name="Mode 2").click()

    plot(page, "Spectrum").locator(".annotation", has_text="✕").locator("text").click()

    expect_modes(page, 2)
    np.testing.assert_allclose(table_column(page, 2), HZ[::2], rtol=1e-3)
    assert "dropped" in [pole["reason"] for pole in run_curl_command(page, tmp_path)["rejected"]]
    assert download(page, "CSV").path().read_text().count("\n") == 3
    plot(page, "Spectrum").locator(".annotation", has_text="↩").locator("text").click()
    expect_modes(page, 3)
    expect(page.locator("pre")).not_to_contain_text("_hz")


def test_taps_are_shown_one_by_one_and_a_drag_fits_one(page, server_url):
    taps = [size * decay(2, noise=0, poles=2 * POLES.real + 1j * POLES.imag) for size in (1, 0.6, 0.8)]
    samples = np.pad(np.hstack(taps), ((0, 0), (300, 0)))
    samples += np.random.default_rng(0).normal(0, 0.002, samples.shape)
    with page.expect_response(IDENTIFY) as reply:
        open_with(page, server_url, json_file({"sample_rate_hz": RATE_HZ, "response": samples}))
    expect_modes(page, 3)
    mode = np.argmax([len(mode["backbone"]["amplitude"]) for mode in reply.value.json()["modes"]])
    page.get_by_role("button", name=f"Mode {mode + 1}").click()

    expect(card(page, "Recording")).to_contain_text(re.compile(r"3 of \d events used"))
    assert x_range(page, "Recording") == pytest.approx([0, 6.3], abs=0.01)
    captions = plot(page, "Recording").evaluate("plot => plot.layout.annotations.map(caption => caption.hovertext)")
    starts = [float(caption.split()[1]) for caption in captions if caption.startswith("Used")]
    assert starts == pytest.approx([0.3, 2.3, 4.3], abs=0.05)
    assert traces(page, "By event")["Frequency (Hz)"]["y"] == pytest.approx([HZ[mode]] * 3, rel=2e-3)
    backbone = traces(page, "Backbone")["Damping (%)"]
    assert np.median(backbone["y"]) == pytest.approx(200 * DAMPING[mode], rel=0.05)

    drag(page, "Recording", 2.15, 4.0)  # from a little before the second tap

    expect(card(page, "Recording")).to_contain_text(re.compile(r"1 of \d events? used"))
    stretch = re.findall(r"(?:start|end)_s=([\d.]+)", page.locator("pre").inner_text())
    assert list(map(float, stretch)) == pytest.approx([2.15, 4.0], abs=0.02)
    expect_modes(page, 3)
    np.testing.assert_allclose(table_column(page, 2), HZ, rtol=2e-3)
    np.testing.assert_allclose(table_column(page, 3), 200 * DAMPING, rtol=0.05)
    button(page, "Back to the whole recording").click()
    expect(card(page, "Recording")).to_contain_text(re.compile(r"3 of \d events used"))
    expect(button(page, "Back to the whole recording")).to_have_count(0)


def shaken(seconds):
    """A random force, and the response to it."""
    random = np.random.default_rng(0)
    force = random.normal(size=seconds * RATE_HZ)
    modal = [lfilter([-pole.real], [1, -np.exp(pole / RATE_HZ)], force).imag for pole in POLES]
    response = shapes(2) @ np.array(modal)
    return force, response + random.normal(0, 0.02 * response.std(), response.shape)


def test_an_ambient_record_opens_on_its_singular_values(page, server_url):
    open_with(page, server_url, json_file({"sample_rate_hz": RATE_HZ, "response": shaken(30)[1]}))

    expect(plot(page, "Spectrum")).to_contain_text("Singular values")
    fitted = traces(page, "Spectrum")["Fitted"]
    assert np.abs(fitted["x"][np.argmax(fitted["y"])] - HZ).min() < 1
    page.get_by_label("All channels (CMIF)").uncheck()
    expect(plot(page, "Spectrum")).to_contain_text("Magnitude")
    expect(plot(page, "Spectrum")).not_to_contain_text("Phase")
    expect(plot(page, "Correlation")).to_contain_text("Lag (s)")


def test_a_driven_record_shows_its_coherence(page, server_url):
    force, response = shaken(16)
    open_with(page, server_url, json_file({"sample_rate_hz": RATE_HZ, "response": response, "force": force}))

    coherence = traces(page, "Spectrum")["Coherence"]
    assert np.interp(HZ, coherence["x"], coherence["y"]).min() > 0.7
    expect(card(page, "How the data was understood")).to_contain_text("no pulse")


def mark(page, sign):
    return plot(page, "Spectrum").locator(".annotation", has_text=sign).locator("text")


def test_a_drop_never_passes_to_the_neighbour_and_its_marks_do_not_cover_each_other(page, server_url):
    close_hz = np.array([91, 92.5, 240])
    open_with(page, server_url, csv_file(decay(poles=2 * np.pi * close_hz * (-0.004 + 1j))))
    expect_modes(page, 3)
    button(page, "Drop no. 1").click()
    expect_modes(page, 2)
    mark(page, "↩").click()  # fails if the neighbour's ✕ lies over it
    expect_modes(page, 3)
    button(page, "Drop no. 1").click()
    expect_modes(page, 2)

    page.get_by_label("From (Hz)").fill("91.7")
    page.keyboard.press("Enter")

    expect(page.locator("pre")).to_contain_text("frequency_min_hz=91.7")
    np.testing.assert_allclose(table_column(page, 2), close_hz[1:], rtol=1e-3)


def test_the_second_root_of_a_double_mode_is_named_as_the_second(page, server_url, answer):
    answer["modes"][1]["natural_frequency_hz"] = answer["modes"][2]["natural_frequency_hz"] = 100.0
    show(page, server_url, answer)
    button(page, "Mode 3").click()

    button(page, "Drop no. 3").click()

    expect(page.locator("pre")).to_contain_text(f"drop_hz={100 * (1 + TWIN_STEP):.10g}")


def test_dropping_and_keeping_leave_the_zoom_and_the_focus_and_select_the_kept_mode(page, server_url):
    open_with(page, server_url, csv_file(decay()))
    expect_modes(page, 3)
    button(page, "Mode 2").click()
    button(page, "Zoom to mode").click()
    zoom = x_range(page, "Spectrum")

    button(page, "Drop no. 2").press("Enter")
    expect_modes(page, 2)
    expect(page.get_by_role("button", name="Drop no.")).to_be_focused()
    button(page, "Mode 2").click()
    page.get_by_role("button", name="Keep 91.").or_(page.get_by_role("button", name="Keep 90.")).press("Enter")
    expect_modes(page, 3)

    expect(page.locator("[aria-label='Rejected poles']:focus-within")).to_be_in_viewport()
    expect(button(page, "Mode 2")).to_have_attribute("aria-pressed", "true")
    assert x_range(page, "Spectrum") == pytest.approx(zoom)
    expect(card(page, "Spectrum").get_by_role("button", name="Reset zoom")).to_be_visible()


def test_a_peak_with_no_mark_is_kept_from_the_plot(page, server_url, answer):
    answer["modes"].pop(1)
    answer["rejected"] = []
    show(page, server_url, answer)
    page.unroute(IDENTIFY)
    page.get_by_label("Log frequency").first.uncheck()
    page.get_by_label("All channels (CMIF)").check()
    measured = traces(page, "Spectrum")["Measured"]

    click_on_curve(page, "Spectrum", HZ[1] + 1, np.interp(HZ[1] + 1, measured["x"], measured["y"]))
    page.get_by_role("button", name="Keep the peak at 91").click()

    expect_modes(page, 3)
    expect(page.locator(".modes tbody tr:has([aria-pressed=true])")).to_contain_text("Kept")
    np.testing.assert_allclose(table_column(page, 2), HZ, rtol=1e-3)


@pytest.mark.parametrize(("reason", "sign"), [("steady_tone", "~"), ("model_error", "!")])
def test_a_machines_tone_is_marked_whatever_its_reason_which_speaks_of_no_hit(page, server, reason, sign):
    response = shaken(30)[1]
    response += 0.5 * response.std() * np.sin(2 * np.pi * 160 * np.arange(response.shape[1]) / RATE_HZ)
    request = json_file({"sample_rate_hz": RATE_HZ, "response": response, "include": ["curves"]})
    answer = server.post("/v1/identify", request["buffer"]).json()
    pole = {"damping_ratio": 1e-4, "confidence": 0}
    answer["rejected"] = [
        pole | {"natural_frequency_hz": 160, "reason": reason},
        pole | {"natural_frequency_hz": 400, "reason": "model_error"},  # where there is no peak
    ]

    show(page, server.url, answer)

    page.get_by_label("Log frequency").first.uncheck()
    marks = plot(page, "Spectrum").evaluate("plot => plot.layout.annotations")
    assert [(each["text"], each["x"]) for each in marks if each["text"] in "~!?"] == [(sign, 160)]
    expect(card(page, "Spectrum")).to_contain_text(f"{sign} marks")
    expect(card(page, "Rejected poles")).not_to_contain_text("hit")


def test_the_channel_axis_bears_the_names(page, server_url):
    names = ["01", "02", "03"]
    open_with(page, server_url, json_file({"sample_rate_hz": RATE_HZ, "response": decay(), "channel_names": names}))

    expect(plot(page, "Fit by channel").locator(".xtick")).to_have_text(names)
