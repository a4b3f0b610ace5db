"""Find the poles: scan the residual for peaks, add them, fit, and again."""

from collections.abc import Callable

import numpy as np

from modalid.engine.arrays import Complexes, Mask, Reals
from modalid.engine.fit.layout import MOST_POLES
from modalid.engine.fit.scan import find_peaks
from modalid.engine.fit.sweeps import Sweeper
from modalid.engine.fit.whole import FALLING, MOST_JOINT_POLES, Search, complete, from_pencil
from modalid.engine.spectra.model import overlaps
from modalid.engine.spectra.peaks import measured_peaks
from modalid.engine.spectra.spectrum import Spectrum

ROUNDS = 2  # the peaks, and what they hid. More would only chase misfit
TIDY_ROUNDS = 6  # where what is left is likely to be modes
LAST_SWEEPS = 2  # one to drop what the last round added in vain, and one for the neighbours to follow
FAINT = 0.01  # of the measured energy under its peak: a lesser peak is no more than a mode's imperfection
FAINTEST = 0.001  # the same, away from all poles: the scan sees a third of a mode that just shows
UNDER_ONE_PEAK, BESIDE = 0.1, 0.025  # in overlap: six and twelve half-widths
CROWD = 3  # poles under one peak
TIDY_SHARE = 2 / 3  # of the bands: a real structure leaves misfit at every tall peak
NEARLY_CLEAN = 1e-4  # of what only the poles explain, which is the error of fitting in bands
NEARLY_DONE = 0.1  # of the same: so much is left where overlapping modes hide each other
MANY_CHANNELS = 4
NO_POLES = np.zeros(0, complex)


def search(spectrum: Spectrum, progress: Callable[[str], None]) -> Search:
    """A tidy record is done after a few fits of the whole axis. Any other is fitted in bands."""
    growth = _Growth(spectrum)
    scanned = growth.scan()
    fresh = growth.with_tall(scanned)
    progress(f"fitting {len(fresh)} poles")
    # A measured transfer function with more peaks than a band holds is hardly ever tidy.
    most = MOST_POLES if spectrum.axis.is_transfer else 2 * MOST_POLES
    found = complete(growth.state(), fresh) if len(fresh) <= most else None
    found = found or _in_bands(growth, growth.with_measured(scanned), progress)
    return from_pencil(found) or found


def first_round(spectrum: Spectrum) -> Search:
    """The peaks that show at once, each fitted once."""
    growth = _Growth(spectrum)
    growth.sweep(growth.with_tall(growth.scan()))
    return growth.state()


class _Growth(Sweeper):
    """Remembers which peaks were tried."""

    def __init__(self, spectrum: Spectrum) -> None:
        super().__init__(spectrum)
        self.tried, self.failed_at = NO_POLES, np.inf
        self.waiting: Complexes | None = None  # the measured peaks that have not been tried

    def scan(self) -> Complexes:
        """The residual's peaks that are worth trying next."""
        spectrum, known = self.spectrum, self.spectrum.as_seen(self.model.poles)
        found = self.state()
        peaks = find_peaks(spectrum, self.residual, found.trusted_noise, len(self.tried) > 0, self.tried)
        if len(known) and not self.is_tidy():
            near = overlaps(peaks.seen, known)
            least = np.where(near.max(axis=1) > BESIDE, FAINT, FAINTEST)
            is_large = peaks.energy > least * found.measured.energy(peaks.seen)
            peaks = peaks.only(is_large & ((near > UNDER_ONE_PEAK).sum(axis=1) < CROWD))
        peaks = peaks.only(slice(max(len(spectrum.x) // 4 - len(known), 0)))
        self.tried = np.append(self.tried, peaks.seen)
        return peaks.starts

    def with_tall(self, fresh: Complexes) -> Complexes:
        tall = measured_peaks(self.spectrum, self.residual, self.noise, with_broad=False)
        return np.append(tall[_is_missing(self.spectrum, tall, fresh)], fresh)

    def with_measured(self, fresh: Complexes) -> Complexes:
        """A measured peak must not go missing because it made its own noise, or because a false peak hid it."""
        waiting = measured_peaks(self.spectrum, self.residual, self.noise) if self.waiting is None else self.waiting
        is_missing = _is_missing(self.spectrum, waiting, np.append(self.model.poles, fresh))
        self.waiting = waiting[~is_missing]
        return np.append(waiting[is_missing], fresh)

    def is_tidy(self) -> bool:
        """Whether most bands leave nothing but noise, so that what is left in the others is likely to be modes."""
        excess = self._excess()
        return bool(np.count_nonzero(excess == 0) > TIDY_SHARE * len(excess))

    def may_hide_modes(self) -> bool:
        """In many channels, a model that leaves little is as likely to lack a few shapes as to be imperfect."""
        # The set-ups of a transfer function alone leave that much, so it has to come nearer.
        most = NEARLY_DONE**2 if self.spectrum.axis.is_transfer else NEARLY_DONE
        is_nearly_done = self._excess().sum() < most * self._explained()
        return self.is_tidy() or bool(is_nearly_done and self.noise.independent_channels > MANY_CHANNELS)

    def _explained(self) -> float:
        return float(sum(stack.fit.losses.sum() for stack in self.stacks))

    def _excess(self) -> Reals:
        """(bands,)"""
        return np.concatenate([[], *(stack.excess(self.noise)[stack.fit.poles.any(axis=1)] for stack in self.stacks)])

    def as_whole(self) -> Search | None:
        """Try the whole axis again if the bands leave no more than their own errors, and much less than last time."""
        noise, poles = self.noise, len(self.model.poles)
        left = float(self._excess().sum())
        if poles > MOST_JOINT_POLES or left > self.failed_at / FALLING:
            return None
        if left > max(poles, 1) * noise.threshold + NEARLY_CLEAN * self._explained():
            return None
        self.failed_at = left
        return complete(self.state(), NO_POLES)


def _is_missing(spectrum: Spectrum, peaks: Complexes, poles: Complexes) -> Mask:
    is_missing: Mask = overlaps(peaks, spectrum.as_seen(poles)).max(axis=1, initial=0) < UNDER_ONE_PEAK
    return is_missing


def _in_bands(growth: _Growth, fresh: Complexes, progress: Callable[[str], None]) -> Search:
    for count in range(1, TIDY_ROUNDS + 1):
        progress(f"fitting {len(growth.model.poles) + len(fresh)} poles in bands")
        before = len(growth.model.poles)
        growth.sweep(fresh)
        if count == 1:
            growth.measure_noise()
            growth.sweep(NO_POLES)
        growth.measure_noise()
        if whole := growth.as_whole():
            return whole
        if count >= ROUNDS and not (growth.may_hide_modes() and len(growth.model.poles) > before):
            break
        if not len(fresh := growth.with_measured(growth.scan())):
            break
    progress("refining")
    for _ in range(LAST_SWEEPS):
        if growth.sweep(NO_POLES):
            break
    return growth.as_whole() or growth.state()
