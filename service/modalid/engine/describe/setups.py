"""A sensor that roves adds its mass here and there, so each set-up has a pole of its own.

At the common pole, a set-up whose peak has moved would get a small residue, and the shape a false node.
"""

from dataclasses import replace

import numpy as np

from modalid.engine.arrays import Complexes
from modalid.engine.describe.fitted import with_poles
from modalid.engine.estimate import Estimate, Outcome
from modalid.engine.fit.bands import BACKGROUND_TERMS, FEWEST_LINES, PEAK_REACH
from modalid.engine.judge.ringing import SHIFT
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.model import Model, power
from modalid.engine.spectra.noise import Noise

STEPS = 4  # of the grid of poles, in a half-width or a line
MOST_POINTS = 200  # of that grid, along the frequency
RATES = 1.2 ** np.arange(-3, 4)  # a set-up's decay rate over the common one: a cable adds damping too


def at_own_poles(record: Record, outcome: Outcome) -> list[Estimate]:
    """The outcome's estimates, each set-up's residue taken at its own pole where that is plainly another."""
    spectrum, estimates = record.spectrum, list(outcome.estimates)
    if outcome.noise is None or outcome.is_linear or not (spectrum.axis.is_transfer and np.ptp(record.channels.setups)):
        return estimates
    listed = [index for index, estimate in enumerate(estimates) if not estimate.reason]
    model = with_poles(record, Model.empty(spectrum.axis, len(spectrum.values)), [estimates[i] for i in listed])
    residual = spectrum.residual(model)
    for place, index in enumerate(listed):
        pole = complex(model.poles[place])
        # It stays nearer to its own mode than to any other.
        room = np.abs(np.delete(model.poles.imag, place) - pole.imag).min(initial=np.inf) / 2
        if pole.real < 0 and room > -pole.real:
            amplitudes, poles = _own_peaks(record, outcome.noise, residual, pole, model.amplitudes[:, place], room)
            own = amplitudes * spectrum.axis.residue_factor(poles)
            estimates[index] = replace(estimates[index], residues=own)
    return estimates


def _own_peaks(
    record: Record, noise: Noise, residual: Complexes, pole: complex, amplitudes: Complexes, room: float
) -> tuple[Complexes, Complexes]:
    """Each channel's amplitude and pole."""
    spectrum, setups = record.spectrum, record.channels.setups
    spacing = float(spectrum.spacing_at(np.array(pole.imag)))
    farthest, width = min(max(SHIFT * pole.imag, -pole.real), room), max(-pole.real, spacing / 2)
    reach = farthest + max(PEAK_REACH * width, FEWEST_LINES * spacing / 2)
    first, end = spectrum.x.searchsorted([pole.imag - reach, pole.imag + reach])
    lines = slice(first, end, 1 + (end - first) // (2 * MOST_POINTS))
    x, gain = spectrum.x[lines], noise.line_gain[lines]
    if len(x) < FEWEST_LINES:
        return amplitudes, np.full(len(amplitudes), pole)
    count = min(int(STEPS * farthest / width) + 1, MOST_POINTS // 2)
    grid = np.append(pole, pole.real * RATES[:, None] + 1j * (pole.imag + np.linspace(-1, 1, 2 * count + 1) * farthest))
    smooth = np.linalg.qr(np.vander((x - pole.imag) / reach, BACKGROUND_TERMS) * gain[:, None])[0]
    # The conjugate of each peak is (σ + j·offset) / (σ² + offset²), which needs real arithmetic only.
    offset = x - grid.imag[:, None]
    heights = gain / (offset * offset + grid.real[:, None] ** 2)
    target = (residual[:, lines] + amplitudes[:, None] / (1j * x - pole)) * gain
    target -= target @ smooth @ smooth.T
    rows = np.vstack([smooth.T, target])
    parts = np.vstack([rows.real, rows.imag])
    products = parts @ heights.T * -grid.real + 1j * (parts @ (heights * offset).T)
    in_smooth, fitted = np.split(products[: len(rows)] + 1j * products[len(rows) :], [BACKGROUND_TERMS])
    sizes = heights @ gain - power(in_smooth).sum(axis=0)
    fitted /= sizes
    caught = np.zeros((setups.max() + 1, len(grid)))
    np.add.at(caught, setups, power(fitted) * sizes * noise.channel_gain[:, None] ** 2)
    left = np.bincount(setups, power(target).sum(axis=1) * noise.channel_gain**2) - caught.max(axis=1)
    # The shift has to explain more than is then left, or a set-up on a node would follow any ripple.
    has_moved = (caught.max(axis=1) - caught[:, 0] > np.maximum(left, noise.threshold))[setups]
    best = caught.argmax(axis=1)[setups] * has_moved
    return np.where(has_moved, fitted[np.arange(len(best)), best], amplitudes), grid[best]
