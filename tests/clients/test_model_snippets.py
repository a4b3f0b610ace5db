"""The manual's lines that compute the FRF from `include=model`, run as they stand."""

import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

MANUAL = (Path(__file__).parents[2] / "docs/clients.md").read_text(encoding="utf-8")
SECTION = MANUAL.partition("## The FRF from the model")[2].partition("\n## ")[0]
SNIPPETS = dict(re.findall(r"```(\w+)\n(.*?)```", SECTION, re.DOTALL))
LINES = np.arange(2, 841) / 4
# The last lies far above the band, so only the residual terms can stand for it.
POLES = 2 * np.pi * np.array([21.0, 58.0, 131.0, 900.0]) * (-0.015 + 1j)
SHAPES = np.array([[1.0, 0.9, 0.6, 3.0], [0.7, -0.5, -1.0, 2.0], [0.4, -1.0, 0.8, -3.0]])
GAINS = np.array([1.0, -0.6, 0.3])  # so that no matrix equals its transpose


def receptance(hz, responses, references, modes):
    s = 2j * np.pi * hz[:, None]
    shares = (GAINS[:responses, None] * SHAPES[:responses])[:, None] * SHAPES[:references]
    return (shares[..., None, modes] / ((s - POLES[modes]) * (s - POLES[modes].conj()))).sum(axis=-1)


@pytest.fixture
def computed(request, run, require, tmp_path, monkeypatch):
    """Gives the frequencies, and the FRF as [responses][references][lines], from answer.json."""

    def in_python():
        monkeypatch.chdir(tmp_path)
        Path("snippet.py").write_text(SNIPPETS["python"])
        names = runpy.run_path("snippet.py")
        return names["f"], names["frf"]

    def in_octave():
        require("octave-cli")
        script = f"cd('{tmp_path}');\n{SNIPPETS['matlab']}\nsave('-v7', 'computed.mat', 'f', 'frf')"
        done = run("octave-cli", "--norc", "--no-history", "--eval", script)
        assert done.returncode == 0, done.stderr
        saved = loadmat(tmp_path / "computed.mat")
        return saved["f"].ravel(), np.moveaxis(np.atleast_3d(saved["frf"]), 0, -1)

    return in_python if request.param == "python" else in_octave


@pytest.mark.parametrize("computed", ["python", "matlab"], indirect=True)
@pytest.mark.parametrize(
    ("responses", "references", "modes", "delay_s"),
    [(1, 1, [0, 1, 2, 3], 0), (3, 1, [1], 0), (1, 3, [0, 1, 2], 0.001), (3, 2, [0, 1, 2, 3], 0)],
)
def test_they_give_the_planted_frf(server, computed, tmp_path, responses, references, modes, delay_s):
    def planted(hz):
        return receptance(hz, responses, references, modes) * np.exp(-2j * np.pi * hz * delay_s)

    frf = planted(LINES)
    frf += 1e-3 * np.abs(frf).mean() * (np.random.default_rng(0).normal(size=(*frf.shape, 2)) @ [1, 1j])
    request = {"frf": {"frequency_hz": LINES, "real": frf.real, "imag": frf.imag}, "include": ["model"]}
    reply = server.post("/v1/identify", json.dumps(request, default=np.ndarray.tolist).encode())
    (tmp_path / "answer.json").write_bytes(reply.content)

    hz, found = computed()

    assert found.shape == (responses, references, len(hz))
    assert np.median(np.abs(found / planted(hz) - 1), axis=-1).max() < 0.01
    assert np.linalg.norm(found - planted(hz)) < 0.005 * np.linalg.norm(found)


@pytest.mark.parametrize("computed", ["python"], indirect=True)
def test_the_command_before_them_gives_the_beams_frf(server_url, run, require, computed, beam, tmp_path):
    require("sh", "curl")
    command = SNIPPETS["sh"].replace("http://127.0.0.1:8000", server_url).replace("answer", f"'{tmp_path}'/answer")
    assert run("sh", "-c", f"cd .. && {command}").returncode == 0
    lines, real, imag = np.loadtxt(beam.ROOT / "examples/beam_frf.csv", delimiter=",", skiprows=1).T

    hz, found = computed()

    _, ours, theirs = np.intersect1d(hz, lines, return_indices=True)
    measured = (real + 1j * imag)[theirs]
    assert np.linalg.norm(found[0, 0, ours] - measured) < 0.05 * np.linalg.norm(measured)
