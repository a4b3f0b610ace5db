import numpy as np
import pytest
from scipy.linalg import eigh, subspace_angles

from engine.planted import LINES, POLES, assert_modes, codes, delayed, from_decay, from_frf, noisy, poles_of, ringing

MASS = np.diag([2.0, 1.0, 1.5])
STIFFNESS = 1e6 * np.array([[5.0, -2, 0], [-2, 5, -3], [0, -3, 3]])
DAMPING = 3 * MASS + 5e-6 * STIFFNESS
SQUARES, UNIT_SHAPES = eigh(STIFFNESS, MASS)
CHAIN_POLES = poles_of(np.sqrt(SQUARES) / (2 * np.pi), (3 + 5e-6 * SQUARES) / (2 * np.sqrt(SQUARES)))


def assert_chain(result):
    assert_modes(result, CHAIN_POLES, 0.01)
    for mode, square, unit in zip(result.modes, SQUARES, UNIT_SHAPES.T, strict=True):
        largest = unit[np.abs(unit).argmax()]
        assert mode.shape == pytest.approx(unit / largest, abs=0.005)
        assert mode.mpc > 0.999
        assert mode.scaling.modal_mass == pytest.approx(largest**-2, rel=0.01)
        assert mode.scaling.modal_stiffness == pytest.approx(square / largest**2, rel=0.01)
        assert mode.scaling.mass_normalized_shape == pytest.approx(unit * np.sign(largest), abs=0.005)


@pytest.mark.parametrize(("quantity", "power"), [("displacement", 0), ("velocity", 1), ("acceleration", 2)])
@pytest.mark.parametrize("roving_hammer", [False, True])
def test_modal_mass_of_a_chain_from_its_matrices(quantity, power, roving_hammer):
    s = 2j * np.pi * LINES[:, None, None]
    full = (s**power * np.linalg.inv(MASS * s**2 + DAMPING * s + STIFFNESS)).transpose(1, 2, 0)
    values, drive_point = (full[2:], (0, 2)) if roving_hammer else (full[:, 2:], (2, 0))
    assert_chain(from_frf(noisy(values), quantity=quantity, drive_point=drive_point))


def test_modal_mass_counts_from_the_hit_not_from_the_start_of_the_fit():
    record = ringing(CHAIN_POLES, UNIT_SHAPES * UNIT_SHAPES[2] / CHAIN_POLES.imag, 16384, 8192)
    settings = {"quantity": "displacement", "drive_point": (2, 0), "start_s": 0.08}
    assert_chain(from_decay(noisy(delayed(record, 400), 1e-4), 8192, **settings))


def test_without_a_quantity_there_is_no_modal_mass():
    result = from_decay(noisy(ringing(POLES, [1, 0.6, 0.4])), drive_point=(0, 0))
    assert ({mode.scaling for mode in result.modes}, codes(result)) == ({None}, {"no_modal_mass"})


def test_mac_and_mpc():
    shapes = np.array([[1, 1, 1], [1, -1, 1j], [1, 1, -1], [1, -1, -1j]])
    result = from_decay(noisy(ringing(POLES, shapes * [1, 1, 1] + [[0, 1, 0]] * 4)), include=("mac",))
    assert result.mac == pytest.approx(np.array([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]]), abs=0.005)
    assert [mode.mpc for mode in result.modes] == pytest.approx([1, 1, 0], abs=0.005)


@pytest.mark.parametrize("method", ["auto", "polyreference"])
@pytest.mark.parametrize("swap", [False, True], ids=["few references", "few responses"])
@pytest.mark.parametrize("split", [0, 0.004])
def test_a_double_root(method, swap, split):
    poles = poles_of([150, 150 * (1 + split), 420], 0.01)
    shapes = np.linalg.qr(np.random.default_rng(0).standard_normal((7, 3)))[0]
    record = noisy(ringing(poles, shapes[:, None] * np.array([[1, 0.3, 0.7], [-0.2, 0.8, 0.7]])))
    result = from_decay(record.swapaxes(0, 1) if swap else record, method=method)
    assert_modes(result, poles, 0.1)
    pair = np.array([mode.shape for mode in result.modes[:2]]).T
    assert subspace_angles(pair, shapes[:, :2]).max() < 0.02
    assert all("close_mode" in mode.flags for mode in result.modes[:2])
