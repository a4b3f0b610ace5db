"""A spectrum that was saved past half the sample rate, where its lines repeat those below."""

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.diagnostics import Notice

_FEWEST_LINES = 32
_MOST_CHECKED = 2**16  # values
_ROUNDING = 2e-3
# A lone resonance mirrors itself too, but on an even axis only near its peak.
_NARROWEST = 0.1  # the span of the lines that mirror one another, over the highest frequency
_PARTNERS_TRIED = 3


def without_mirror(frequency_hz: Reals, values: Complexes) -> tuple[int, list[Notice]]:
    """How many lines are left if the upper ones are the conjugates of the lower. `values` is (channels, lines)."""
    count = len(frequency_hz)
    if count < _FEWEST_LINES or not np.ptp(np.diff(frequency_hz)) < np.ptp(frequency_hz) / count:
        return count, []
    checked = values[: _MOST_CHECKED // count + 1]
    # Either end may have been cut off, and the line at 0 Hz may have no partner.
    for end in (count - 1, 0, 1):
        misfit = np.abs(checked - checked[:, end, None].conj()).sum(axis=0)
        for partner in np.argpartition(misfit, _PARTNERS_TRIED)[:_PARTNERS_TRIED]:
            first, last = sorted((end, int(partner)))
            is_wide = frequency_hz[last] - frequency_hz[first] > _NARROWEST * frequency_hz[-1]
            if is_wide and last - first + 2 >= _FEWEST_LINES and _mirrors_itself(checked[:, first : last + 1]):
                kept = (first + last) // 2 + 1
                message = (
                    f"The lines above {frequency_hz[kept - 1]:.7g} Hz mirror those below, as in a whole FFT, and were "
                    "left out. That frequency should be half the sample rate; if it is not, the axis is wrong."
                )
                return kept, [Notice("rows_left_out", message)]
    return count, []


def _mirrors_itself(lines: Complexes) -> bool:
    mirrors = np.abs(lines - lines[:, ::-1].conj()) < _ROUNDING * np.abs(lines)
    return bool(mirrors.mean() > 0.9 and np.mean(np.abs(lines.imag) > 10 * _ROUNDING * np.abs(lines)) > 0.01)
