"""Simulated measurements, and the steps that the browser tests share."""

import io
import json
import os
import shutil
import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.serving.harness import wait_for

IDENTIFY = "**/v1/identify/file"
RATE_HZ = 1000
HZ = np.array([23.0, 91.0, 240.0])
DAMPING = np.array([0.02, 0.008, 0.004])
POLES = 2 * np.pi * HZ * (-DAMPING + 1j * np.sqrt(1 - DAMPING**2))
TIME = np.arange(2000) / RATE_HZ


def shapes(channels):
    """(channels, modes), with the largest entry of each 1."""
    values = np.cos(np.outer(np.linspace(0, 1, channels), [1.0, 3.0, 5.5]))
    return values / values[0]


def decay(channels=3, noise=0.01, seed=0, poles=POLES):
    clean = shapes(channels) @ np.exp(np.outer(poles, TIME)).imag
    return clean + np.random.default_rng(seed).normal(0, noise, clean.shape)


def upload(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def csv_file(samples, name="decay.csv", channel_names=None):
    names = channel_names or [f"sensor {index}" for index in range(len(samples))]
    text = io.BytesIO()
    header = ",".join(["time (s)", *(f'"{name}"' for name in names)])
    np.savetxt(text, np.column_stack([TIME, samples.T]), "%.7g", ",", header=header, comments="", encoding="utf-8")
    return upload(name, text.getvalue())


def npy_file(samples):
    content = io.BytesIO()
    np.save(content, samples)
    return upload("decay.npy", content.getvalue())


def json_file(request):
    return upload("request.json", json.dumps(request, default=np.ndarray.tolist).encode())


def open_with(page, url, file):
    page.goto(url)
    page.set_input_files("#files", file)


def expect_modes(page, count):
    expect(page.locator(".summary h2")).to_have_text(f"{count} mode{'s' * (count != 1)}")
    expect(page.locator("#progress")).to_be_hidden()


def card(page, title):
    return page.locator(f'section[aria-label="{title}"]')


def table_column(page, position):
    return [float(text) for text in page.locator(f".modes td:nth-child({position}) strong").all_inner_texts()]


def plot(page, title):
    """The plot in a card, once it is drawn."""
    node = card(page, title).locator(".chart")
    node.evaluate("node => node.scrollIntoView({ block: 'nearest' })")
    card(page, title).locator(".chart:not(.stale) :is(.cartesianlayer .trace, .hm)").first.wait_for(state="attached")
    return node


def traces(page, title):
    """The first trace of each name."""
    return {
        trace.get("name"): trace
        for trace in reversed(json.loads(plot(page, title).evaluate("plot => JSON.stringify(plot.data)")))
    }


def x_range(page, title):
    axis = plot(page, title).evaluate("plot => plot.layout.xaxis")
    return 10 ** np.array(axis["range"]) if axis["type"] == "log" else np.array(axis["range"])


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label, exact=True).click()
    return started.value


def drop(page, file, target="main"):
    transfer = page.evaluate_handle(
        """([name, text]) => {
            const data = new DataTransfer();
            data.items.add(new File([Uint8Array.from(text, (letter) => letter.charCodeAt())], name));
            return data;
        }""",
        [file["name"], file["buffer"].decode("latin-1")],
    )
    page.dispatch_event(target, "drop", {"dataTransfer": transfer})


def drag(page, title, start, end):
    """Along a linear x axis."""
    area = plot(page, title).locator(".nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    left, right = np.interp([start, end], x_range(page, title), [box["x"], box["x"] + box["width"]])
    page.mouse.move(left, box["y"] + 80)
    page.mouse.down()
    page.mouse.move(right, box["y"] + 80, steps=3)
    page.mouse.up()


def run_curl_command(page, folder, **environment):
    if not (shutil.which("curl") and shutil.which("sh")):
        pytest.skip("curl or sh is not installed")
    command = page.locator("pre").inner_text()
    done = subprocess.run(["sh", "-c", command], cwd=folder, env=os.environ | environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def hold(page, address):
    """Stops requests on their way. The function that is returned waits for so many, and gives their routes."""
    routes = []
    page.route(address, lambda route: routes.append(route))

    def held(count):
        wait_for(lambda: page.evaluate("1") and len(routes) >= count, f"{count} requests")
        return routes

    return held


def drop_paths(page, *paths):
    """As from a file manager, which alone can drop a folder."""
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 400, "y": 300, "data": data})


def click_on_curve(page, title, x, y):
    """In a plot of one part, with a linear x axis and a logarithmic y axis."""
    chart = plot(page, title)
    box, heights = chart.locator(".nsewdrag").bounding_box(), chart.evaluate("plot => plot.layout.yaxis.range")
    page.mouse.click(
        np.interp(x, x_range(page, title), [box["x"], box["x"] + box["width"]]),
        np.interp(np.log10(y), heights, [box["y"] + box["height"], box["y"]]),
    )
