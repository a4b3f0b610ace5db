"""The MATLAB function, run by Octave."""

import numpy as np
import pytest
from scipy.io import loadmat, savemat

HZ = np.array([21.0, 58.0, 131.0])
DAMPING = np.array([0.02, 0.01, 0.015])
POLES = 2 * np.pi * HZ * (-DAMPING + 1j * np.sqrt(1 - DAMPING**2))
LINES = np.arange(1, 801) / 4
# Scaled so that a residue is the product of two entries. They are tiny, as Octave's jsonencode would write them as 0.
SHAPES = 1e-9 * np.exp(-0.25j * np.pi) * np.array([[1.0, 0.9, 0.6], [0.7, -0.5, -1.0], [0.4, -1.0, 0.8]])


def receptance(responses, references):
    """In modalfit's order: lines, responses, references."""
    residues = SHAPES[:responses, None] * SHAPES[None, :references]
    s = 2j * np.pi * LINES[:, None, None, None]
    clean = (residues / (s - POLES) + residues.conj() / (s - POLES.conj())).sum(axis=-1)
    return clean + 1e-3 * np.abs(clean).mean() * (np.random.default_rng(0).normal(size=(*clean.shape, 2)) @ [1, 1j])


@pytest.fixture
def octave(run, require, tmp_path):
    require("octave-cli", "curl")

    def octave(arguments, frf, **settings):
        """What the function returned, if it did, and what it said."""
        given, returned = tmp_path / "given.mat", tmp_path / "returned.mat"
        savemat(given, {"frf": frf, "f": LINES})
        script = (
            f"load('{given}'); [fn, dr, ms] = modalid_fit({arguments}); save('-v7', '{returned}', 'fn', 'dr', 'ms')"
        )
        done = run("octave-cli", "--norc", "--no-history", "--eval", script, **settings)
        return loadmat(returned) if returned.exists() else None, done.stderr

    return octave


@pytest.mark.parametrize(
    ("responses", "references", "drive"), [(1, 1, "1 1"), (3, 1, "1 1"), (1, 3, "1 1"), (3, 2, "2 2"), (2, 3, "2 2")]
)
def test_returns_the_planted_modes_for_any_array_shape(octave, responses, references, drive):
    found, said = octave(f"frf, f, 400, 3, 'DriveIndex', [{drive}]", receptance(responses, references))

    assert found, said
    np.testing.assert_allclose(found["fn"], HZ[:, None], rtol=1e-3)
    np.testing.assert_allclose(found["dr"], DAMPING[:, None], rtol=0.03)
    planted = SHAPES[: max(responses, references)]
    signs = np.sign((found["ms"][0] / planted[0]).real)  # a shape is defined up to its sign
    np.testing.assert_allclose(found["ms"] * signs, planted, rtol=0.03)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("[], 'FreqRange', [40 190]", HZ[1:]),
        ("3, 'PhysFreq', 57", HZ[1:2]),
        ("3, 'FitMethod', 'LSCE'", HZ),
        ("3, 'FitMethod', 'PP'", HZ),
    ],
)
def test_takes_the_options_of_modalfit(octave, options, expected):
    found, said = octave(f"frf, f, 400, {options}", receptance(3, 1))

    assert found, said
    np.testing.assert_allclose(found["fn"].ravel(), expected, rtol=5e-3)


@pytest.mark.parametrize(("options", "count"), [("5", 3), ("5, 'FreqRange', [80 100]", 0)])
def test_warns_when_the_data_has_fewer_modes_than_asked_for(octave, options, count):
    found, said = octave(f"frf, f, 400, {options}", receptance(3, 1))

    assert found["ms"].shape == (3, count)
    assert f"Asked for 5 modes, but the data supports {count}" in said


@pytest.mark.parametrize("method", ["auto", "lsce"])
def test_warns_of_a_verdict_that_is_not_good(octave, method):
    _, said = octave(f"frf, f, 400, 3, 'FitMethod', '{method}'", receptance(3, 1))

    assert ('The verdict is "check", for: not_judged' in said) == (method == "lsce"), said


@pytest.mark.parametrize(
    ("arguments", "settings", "reason"),
    [
        ("frf.', f, 400, 3", {}, "one row for each of the 800 frequencies"),
        ("frf, f, 400, 3, 'DriveIndex', [1 2]", {}, "DriveIndex must lie within the 3 x 1 channels"),
        ("frf, f, 400, 3, 'FreqRange', [90 40]", {}, "`frequency_min_hz` must be below"),
        ("frf, f, 400, 3", {"MODALID_API_KEY": "wrong"}, "API key is not valid"),
    ],
)
def test_stops_with_the_reason(octave, arguments, settings, reason):
    found, said = octave(arguments, receptance(3, 1), **settings)

    assert found is None
    assert reason in said
