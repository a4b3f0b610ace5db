"""The report, opened from disk with no network."""

import numpy as np
from playwright.sync_api import expect

from modalid.cli.main import main
from web.driving import HZ, card, csv_file, decay, download, expect_modes, open_with, table_column, traces

TITLES = ["Shape by channel", "Spectrum", "Time record", "Stabilization diagram", "MAC matrix"]


def open_offline(page, path):
    page.goto(path.as_uri())
    expect_modes(page, 3)


def assert_prints_without_cutting_off_a_plot(offline):
    # Printing gives scripts no turn to redraw, so the widths are measured as the printer's layout begins.
    offline.evaluate("""() => matchMedia("print").addEventListener("change", ({ matches }) => {
        if (matches) window.overhang = [...document.querySelectorAll(".chart")].map(
            (chart) => chart.querySelector("svg").getBoundingClientRect().width - chart.clientWidth);
    })""")
    offline.pdf(format="A4")
    overhang = offline.evaluate("window.overhang")
    assert len(overhang) >= len(TITLES)
    np.testing.assert_allclose(overhang, 0, atol=1)


def test_shows_the_same_table_and_plots_as_the_page(page, offline, server_url, tmp_path):
    def on_screen(tab):
        return card(tab, "Modes").locator("table").inner_text(), [traces(tab, title) for title in TITLES]

    open_with(page, server_url, csv_file(decay()))
    expect_modes(page, 3)
    on_the_page = on_screen(page)
    download(page, "Report").save_as(tmp_path / "report.html")

    open_offline(offline, tmp_path / "report.html")

    assert on_screen(offline) == on_the_page


def test_from_the_command_line_with_names_that_look_like_markup(offline, tmp_path, monkeypatch):
    names = ["</script><script>alert(1)</script>", "<!--<script>", "$answer ${x} µε"]
    (tmp_path / "decay.csv").write_bytes(csv_file(decay(), channel_names=names)["buffer"])
    arguments = ["identify", "decay.csv", "--output", "html", "--save", "report.html"]
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 0

    open_offline(offline, tmp_path / "report.html")

    np.testing.assert_allclose(table_column(offline, 2), HZ, rtol=1e-3)
    expect(card(offline, "Spectrum").locator("option")).to_have_text(names)
    offline.get_by_role("button", name="Zoom to mode").click()
    expect(card(offline, "Spectrum").get_by_role("button", name="Reset zoom")).to_be_visible()
    expect(offline.get_by_role("button", name="Identify")).to_have_count(0)  # there is no service to ask
    expect(offline.locator(".chart:is(.stale, :not(.js-plotly-plot))")).to_have_count(0)  # even those out of sight
    assert_prints_without_cutting_off_a_plot(offline)


def test_holds_the_channel_on_screen_and_says_that_it_lacks_others(page, offline, server_url, tmp_path):
    samples = decay(channels=20)
    samples[18] *= 0.01
    open_with(page, server_url, csv_file(samples))
    card(page, "Spectrum").get_by_label("Channel", exact=True).select_option("sensor 18")
    expect(card(page, "Time record").get_by_label("Channel")).to_have_value("18")
    download(page, "Report").save_as(tmp_path / "report.html")

    open_offline(offline, tmp_path / "report.html")

    expect(card(offline, "Spectrum")).to_contain_text("16 of the 20 channels")
    expect(card(offline, "Spectrum").get_by_role("option", name="sensor 18")).to_have_count(1)


def test_the_verdict_comes_first_and_notes_stay_out_of_the_warnings(page, offline, server_url, tmp_path):
    loud = np.pad(decay(noise=0), ((0, 0), (200, 0)))[:, :-200] + np.random.default_rng(0).normal(0, 0.002, 2000)
    open_with(page, server_url, csv_file(loud.clip(-1, 1)))
    download(page, "Report").save_as(tmp_path / "report.html")
    offline.goto((tmp_path / "report.html").as_uri())

    for tab in (page, offline):
        expect(tab.locator("#results > :first-child")).to_contain_text("Retest. The measurement is at fault")
        expect(tab.locator(".warnings")).to_contain_text("clipped")
        expect(tab.locator(".warnings")).not_to_contain_text("lead_skipped")
        expect(tab.locator(".notes")).to_contain_text("lead_skipped")
