"""The moving shape, in Chromium. Where nodes are is read from what is drawn on the canvas."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from web.driving import (
    button,
    card,
    csv_file,
    decay,
    download,
    drop,
    expect_modes,
    open_with,
    run_curl_command,
    shapes,
    upload,
)

NODES = upload("nodes.csv", b"node,x,y,z\na,0,0,0\nb,1,0,0\nc,1,1,0\nd,0,1,0\n")
NAMES = ["a:+Z", "b:+Z", "c:-Z"]
RECORD_NODES = """canvas => {
    const context = canvas.getContext("2d");
    const { arc, clearRect } = context;
    window.frames_drawn = 0;
    context.clearRect = (...all) => (clearRect.apply(context, all), window.dots = [], window.frames_drawn++);
    context.arc = (...all) => (arc.apply(context, all), window.dots.push(all.slice(0, 2)));
}"""


def watch(page):
    canvas = card(page, "Mode shape").locator("canvas")
    canvas.evaluate(RECORD_NODES)
    return canvas


def dots_at(page, phase_steps):
    """Of sixty a cycle."""
    page.get_by_label("Phase", exact=True).evaluate(
        "(input, steps) => { input.value = steps * input.step; input.dispatchEvent(new Event('input')) }", phase_steps
    )
    return np.array(page.evaluate("window.dots"))


def upward_swing(page):
    swing = dots_at(page, 30) - dots_at(page, 0)
    np.testing.assert_allclose(swing[:, 0], 0, atol=1e-6)
    return swing[:, 1]


def test_a_dropped_geometry_moves_as_planted_on_the_page_and_in_the_report(page, offline, server_url, tmp_path):
    file = csv_file(decay(), channel_names=NAMES)
    open_with(page, server_url, file)
    expect_modes(page, 3)

    drop(page, NODES)

    expect(card(page, "Mode shape")).to_contain_text("1 node of 4")
    for each in (file, NODES):
        (tmp_path / each["name"]).write_bytes(each["buffer"])
    assert run_curl_command(page, tmp_path)["geometry"]["node_names"] == list("abcd")
    download(page, "Report").save_as(tmp_path / "report.html")
    offline.goto((tmp_path / "report.html").as_uri())
    for tab in (page, offline):
        watch(tab)
        tab.get_by_role("button", name="Mode 2").click()
        swing = upward_swing(tab)
        np.testing.assert_allclose(swing / swing[0], [*(shapes(3)[:, 1] * [1, 1, -1]), 0], atol=0.02)
        assert swing[3] == 0


def test_it_rests_for_reduced_motion_and_obeys_its_controls(page, server_url):
    open_with(page, server_url, csv_file(decay(6)))
    expect_modes(page, 3)
    canvas = watch(page)
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    row, swing = dots_at(page, 15), upward_swing(page)
    assert np.linalg.svd(row - row.mean(axis=0), compute_uv=False)[1] < 2  # pixels off a straight line

    page.get_by_label("Amplitude").fill("0.4")
    np.testing.assert_allclose(upward_swing(page), 2 * swing, rtol=1e-6)

    page.get_by_label("Rows").fill("2")
    expect(page.get_by_label("Columns")).to_have_value("3")
    grid = dots_at(page, 15)
    np.testing.assert_allclose(grid[3:] - grid[:3], [grid[3] - grid[0]] * 3, atol=1)
    assert np.linalg.svd(grid - grid.mean(axis=0), compute_uv=False)[1] > 20
    page.get_by_label("Back and forth").check()
    np.testing.assert_allclose(dots_at(page, 15)[3:], grid[:2:-1], atol=1)
    page.get_by_label("Back and forth").uncheck()

    canvas.press("ArrowLeft")
    by_key = dots_at(page, 15)
    canvas.drag_to(canvas, source_position={"x": 100, "y": 100}, target_position={"x": 160, "y": 100})
    assert min(np.abs(by_key - grid).max(), np.abs(dots_at(page, 15) - by_key).max()) > 5
    page.get_by_role("button", name="Reset the view").click()
    np.testing.assert_allclose(dots_at(page, 15), grid, atol=1)


def test_it_moves_by_itself_until_it_is_paused(page, server_url):
    page.emulate_media(reduced_motion="no-preference")
    open_with(page, server_url, csv_file(decay()))
    expect_modes(page, 3)
    watch(page)
    after_frames = """async (count) => {
        while (count--) await new Promise(requestAnimationFrame);
        return [window.frames_drawn, window.dots];
    }"""

    assert page.evaluate(after_frames, 3)[1] != page.evaluate(after_frames, 3)[1]
    page.get_by_role("button", name="Pause").click()
    assert page.evaluate(after_frames, 2) == page.evaluate(after_frames, 3)


@pytest.fixture
def structure(page, server_url):
    page.goto(server_url)
    script = """async ([geometry, shape, phases]) => {
        const { Structure, displacement } = await import("./assets/animation/structure.js");
        const structure = new Structure(geometry);
        const moved = phases.map((phase) => [...displacement(structure.motion(shape), phase)]);
        return JSON.stringify([structure.edges, moved]);
    }"""

    def structure(nodes, shape_nodes, shape, phases=(0,)):
        geometry = {"node_names": nodes, "nodes": nodes, "lines": [], "faces": [], "shape_nodes": shape_nodes}
        geometry["shape_directions"] = [[0, 0, 1]] * len(shape_nodes)
        parts = {"real": np.real(shape).tolist(), "imag": np.imag(shape).tolist()}
        edges, moved = json.loads(page.evaluate(script, [geometry, parts, list(phases)]))
        return edges, np.array(moved)[:, 2::3]

    return structure


def test_a_wave_travels_a_repeated_point_is_averaged_and_a_grid_gets_its_lines(structure):
    line = [[x, 0, 0] for x in range(4)]
    lags = np.arange(4) * np.pi / 2
    _, moved = structure(line, [0, 1, 2, 3], np.exp(-1j * lags), lags)
    assert moved.argmax(axis=1).tolist() == [0, 1, 2, 3]

    _, moved = structure(line, [0, 1, 1], [1, 0.4, 0.6])
    np.testing.assert_allclose(moved, [[1, 0.5, 0, 0]])

    edges, _ = structure([[x, 3 * y, 0] for y in range(3) for x in range(5)], [0], [1])
    assert sorted(b - a for a, b in edges) == [1] * 12 + [5] * 10


def test_a_grid_outlasts_a_refit_but_not_its_file(page, server_url):
    open_with(page, server_url, csv_file(decay(6)))
    page.get_by_label("Rows").fill("2")
    button(page, "Drop no. 1").click()
    expect_modes(page, 2)
    expect(page.get_by_label("Rows")).to_have_value("2")

    page.set_input_files("#files", csv_file(decay(6, seed=1)))

    expect_modes(page, 3)
    expect(page.get_by_label("Rows")).to_have_value("1")


def test_an_upright_building_with_no_stated_direction_sways_across_the_screen(page, server_url):
    storeys = upload("nodes.csv", b"node,x,y,z\na,0,0,9\nb,0,0,6\nc,0,0,3\n")
    open_with(page, server_url, [csv_file(decay(), channel_names=list("abc")), storeys])
    expect_modes(page, 3)
    watch(page)

    across, up = np.abs(dots_at(page, 30) - dots_at(page, 0)).max(axis=0)

    assert across > 3 * up
