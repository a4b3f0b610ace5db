"""A spectrum that was saved whole: with negative frequencies, or up to the sample rate. One half repeats the other."""

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.diagnostics import Notice

_FEWEST_LINES = 32
_MOST_CHECKED = 2**16  # values
_ROUNDING = 2e-3  # a lone resonance mirrors itself too, but only near its peak


def without_mirror(frequency_hz: Reals, values: Complexes) -> tuple[int, list[Notice]]:
    """How many lines are left if the upper half is the conjugate of the lower. `values` is (channels, lines)."""
    count = len(frequency_hz)
    if count < _FEWEST_LINES or not 0 <= frequency_hz[0] < 1.5 * (frequency_hz[1] - frequency_hz[0]):
        return count, []
    checked = values[: _MOST_CHECKED // count + 1]
    # The line at 0 Hz has no partner, unless the axis includes the sample rate or leaves out both.
    for first in (1, 0):
        lines = checked[:, first:]
        mirrors = np.abs(lines - lines[:, ::-1].conj()) < _ROUNDING * np.abs(lines)
        if mirrors.mean() > 0.9 and np.mean(np.abs(lines.imag) > 10 * _ROUNDING * np.abs(lines)) > 0.01:
            kept = (count + first + 1) // 2
            message = (
                f"The lines above {frequency_hz[kept - 1]:.7g} Hz mirror those below, as in a whole FFT, and were left "
                "out. That frequency should be half the sample rate; if it is not, the axis is wrong."
            )
            return kept, [Notice("rows_left_out", message)]
    return count, []
