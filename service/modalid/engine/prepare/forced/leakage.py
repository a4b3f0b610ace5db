"""A ratio of DFTs assumes that the record repeats. These amend a residual for the fact that it does not."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from modalid.engine.arrays import Complexes, Indices, Mask, Reals
from modalid.engine.prepare.forced.strikes import Strike
from modalid.engine.prepare.record import FEWEST_POINTS
from modalid.engine.spectra.axes import SampledAxis
from modalid.engine.spectra.model import Model
from modalid.engine.spectra.spectrum import inner_lines
from modalid.engine.spectra.waves import fit_waves, waves

NOTCH = 0.1  # in power
LASTING = 3.0  # decay times in the record: the transient of a slower pole could not be told from its response
BRIEF = 3000.0  # decay times in the record: the transient of such a mode holds too little of its energy to matter


def notches(drive: Reals) -> Mask:
    """The lines that get a far weaker force than those a little above them."""
    reach = max(len(drive) // 25, 1)
    is_notch: Mask = drive < NOTCH * np.append(drive[reach:], drive[-2 * reach : -reach])
    return is_notch


@dataclass(frozen=True)
class Truncation:
    """Makes a record that ends while the structure rings exact, with no window.

    A ratio of DFTs assumes circular convolution, which wraps the response beyond the record's end onto
    its beginning. The measurement lacks that part, so the model supplies it.
    """

    axis: SampledAxis
    strikes: list[Strike]
    shares: list[Complexes]  # what each hit's response spectrum is multiplied by in the average
    reference: Indices  # of each channel
    trust: Reals | None
    is_notch: Mask  # (lines,)

    def __call__(self, model: Model, residual: Complexes) -> None:
        rate, length = self.axis.sample_rate_hz, self.axis.samples
        steps = self.axis.to_poles(model.poles) / rate
        # A pole that helps the fit by growing must not be extrapolated.
        ringing = (steps.real * length > -25) & (steps.real * length < 1) & (steps.imag * length > np.pi)
        # Nor must one in a notch of the force: it does not ring, and only stands in for the missing part.
        line = np.rint(steps.imag * length / (2 * np.pi)).astype(int) - 1
        ringing &= ~self.is_notch[np.clip(line, 0, len(self.is_notch) - 1)]
        residues = (model.amplitudes * self.axis.residue_factor(model.poles) / rate)[:, ringing]
        for strike, share in zip(self.strikes, self.shares, strict=True):
            span, own = len(strike.force), self.reference == strike.reference
            if strike.starts_at_rest and span > 1 and ringing.any() and own.any():
                tail = waves(steps[ringing], residues[own], length - span, span)
                size = fft.next_fast_len(2 * span, real=True)
                wrapped = fft.irfft(fft.rfft(tail, size) * fft.rfft(strike.force, size), size)[:, span : 2 * span - 1]
                residual[own] += inner_lines(wrapped, length) * share
        if self.trust is not None:
            residual *= self.trust


@dataclass(frozen=True)
class Transient:
    """For an input that never stops. The response differs from the periodic one by a free decay of the same poles,
    from whatever rang at the record's start and end. Its amplitudes are fitted."""

    axis: SampledAxis
    references: list[int]  # of each record
    forces: list[Complexes]
    responses: list[Complexes]  # (channels of its reference, lines), scaled
    shares: list[Complexes]
    reference: Indices
    values: Complexes
    trust: Reals | None
    # The input's noise over its power. A least-squares FRF is too low by that share, most where the input is weak.
    bias: Reals

    def __call__(self, model: Model, residual: Complexes) -> None:
        length = self.axis.samples
        steps = self.axis.to_poles(model.poles) / self.axis.sample_rate_hz
        steps = steps[(steps.real * length > -BRIEF) & (steps.real * length < -LASTING) & (steps.imag * length > np.pi)]
        fitted = self.values - residual
        residual += self.bias * fitted
        if len(steps):
            transfer = fitted * (1 + 1j * self.axis.lines())
            for reference, force, response, share in zip(
                self.references, self.forces, self.responses, self.shares, strict=True
            ):
                own = self.reference == reference
                error = fft.irfft(np.pad(response - force * transfer[own], ((0, 0), (1, 0))), length)
                residual[own] -= inner_lines(waves(steps, _free_decay(steps, error), 0, length), length) * share
        if self.trust is not None:
            residual *= self.trust


def _free_decay(steps: Complexes, error: Reals) -> Complexes:
    """Its residues in `error`. A slow error would swamp it, so that is differenced for as long as it shrinks."""
    factor = np.ones(len(steps), complex)
    while (increments := np.diff(error)).var() < error.var() / 2 and increments.shape[1] > FEWEST_POINTS:
        error, factor = increments, factor * np.expm1(steps)
    return fit_waves(steps, error) / factor
