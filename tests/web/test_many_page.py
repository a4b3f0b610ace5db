"""Many files, folders and saved answers on the page, in Chromium."""

import csv
import json
from pathlib import Path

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
    download,
    drop,
    drop_paths,
    expect_modes,
    npy_file,
    open_with,
    table_column,
    traces,
    upload,
)

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def verdicts(tab):
    rows = card(tab, "Records").locator("tbody tr")
    expect(rows.first).to_be_visible()
    return {name: verdict for name, verdict, *_ in (text.split("\t") for text in rows.all_inner_texts())}


def first_plot(tab):
    chart = card(tab, "Frequencies").locator(".chart").nth(1)
    chart.scroll_into_view_if_needed()
    chart.locator(".trace").first.wait_for(state="attached")
    return {trace["name"]: trace for trace in json.loads(chart.evaluate("plot => JSON.stringify(plot.data)"))}


def test_a_dropped_folder_of_parts_is_tracked_with_its_conditions_and_so_is_the_report(
    page, offline, server_url, tmp_path
):
    page.goto(server_url)
    drop_paths(page, EXAMPLES / "parts")
    expect(page.get_by_label("Baseline")).to_have_value("parts/good")
    expect(page.get_by_role("alert")).to_contain_text("conditions.csv is a table of conditions")
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]

    button(page, "Track").click()

    expect(page.locator(".verdict h2")).to_have_text("3 pass, 1 fail, 0 retest")
    rows = list(csv.DictReader(download(page, "CSV").path().read_text().splitlines()))
    assert [row["name"] for row in rows if row["verdict"] == "fail"] == ["parts/new/part_23.wav"]
    download(page, "Report").save_as(tmp_path / "report.html")
    offline.goto((tmp_path / "report.html").as_uri())
    table = {row[0]: float(row[1]) for row in list(csv.reader((EXAMPLES / "parts/conditions.csv").open()))[1:]}
    for tab in (page, offline):
        assert verdicts(tab)["parts/new/part_23.wav"] == "Fail"
        assert first_plot(tab)["Fail"]["x"] == [23]
        tab.get_by_label("Against").select_option(index=1)
        plotted = first_plot(tab)
        assert plotted["Fail"]["x"] == [next(value for name, value in table.items() if "23" in name)]
        assert np.all(np.less(plotted["Lower limit"]["y"], plotted["Upper limit"]["y"]))


def test_records_share_a_sample_rate_a_bad_file_is_named_and_a_new_baseline_fits_nothing_again(page, server_url):
    scales = [*(1 + np.random.default_rng(0).normal(0, 0.001, 9)), [1, 0.95, 1]]
    files = [npy_file(decay(seed=n, poles=POLES * by)) | {"name": f"<b>{n + 1}.npy"} for n, by in enumerate(scales)]
    open_with(page, server_url, [*files, upload("<b>11.pdf", b"%PDF-1.7\n\x00\x01\x02")])
    page.get_by_label("Baseline: the first").fill("8")
    button(page, "Track").click()
    page.locator("#problem").get_by_label("Sample rate (Hz)").fill(str(RATE_HZ))
    page.keyboard.press("Enter")

    assert verdicts(page) == {"<b>9.npy": "Pass", "<b>10.npy": "Fail", "<b>11.pdf": "Retest"}
    expect(page.locator(".warnings")).to_contain_text("<b>11.pdf: ")
    requests = len(page.addresses)
    page.get_by_label("Baseline: the first").fill("9")
    page.keyboard.press("Enter")
    expect(page.locator(".verdict h2")).to_have_text("0 pass, 1 fail, 1 retest")
    assert sum(address.endswith("/identify/file") for address in page.addresses[requests:]) == 1  # the bad one


def test_setups_that_were_fitted_together_can_be_merged_and_placed(page, server_url):
    page.goto(server_url)
    drop_paths(page, EXAMPLES / "building/setups")
    expect(page.locator(".warnings")).to_contain_text("files_fitted_together")

    button(page, "Merge").click()
    expect(page.locator("#file-names")).to_contain_text("Merged from 3 files")
    drop(page, upload("nodes.csv", (EXAMPLES / "building/nodes.csv").read_bytes()))

    expect(button(page, "Other geometry…")).to_be_visible()
    nodes = len((EXAMPLES / "building/nodes.csv").read_text().splitlines()) - 1
    merged = json.loads(download(page, "JSON").path().read_bytes())
    assert len(traces(page, "Shape by channel")["Real"]["y"]) == len(merged["input"]["channel_names"]) >= nodes - 1
    assert min(merged["geometry"]["shape_nodes"]) >= 0


def test_an_empty_folder_is_not_blamed_on_the_service(page, server_url, tmp_path):
    page.goto(server_url)

    drop_paths(page, tmp_path)

    expect(page.get_by_role("alert")).to_contain_text("The folder holds no files")


@pytest.mark.parametrize("label", ["JSON", "CSV", "UFF", "Report"])
def test_each_download_compares_with_its_measurement_and_opens_alone(page, server_url, label):
    open_with(page, server_url, csv_file(decay()))
    expect_modes(page, 3)
    downloaded = download(page, label)
    saved = upload(downloaded.suggested_filename, downloaded.path().read_bytes())

    with page.expect_file_chooser() as chooser:
        button(page, "Compare…").click()
    chooser.value.set_files(saved)
    expect(card(page, "Pairs").locator("td:nth-child(3)")).to_have_text(["Same"] * 3)

    open_with(page, server_url, saved)
    expect_modes(page, 3)
    np.testing.assert_allclose(table_column(page, 2), HZ, rtol=1e-3)
    expect(button(page, "Identify")).to_have_count(0)
    drop(page, csv_file(decay(seed=1, poles=POLES * [1, 0.97, 1])))
    expect(page.locator(".verdict p")).to_contain_text(f"against the baseline {saved['name']}")
    expect(card(page, "Pairs").locator("td:nth-child(3)")).to_have_text(["Same", "Changed", "Same"])
