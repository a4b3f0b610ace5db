"""The sum of some neighbouring poles in time, and how well one imperfect mode can follow it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import isotonic_regression

from modalid.engine.arrays import Complexes, Indices, Reals
from modalid.engine.prepare.record import Channels
from modalid.engine.spectra.axes import ContinuousAxis
from modalid.engine.spectra.model import channel_power, power
from modalid.engine.spectra.spectrum import Spectrum

INSTANTS = 64
LIFETIMES = 4.0  # decay times, after which 0.03 % of the energy is left
SHIFT = 0.008  # of the frequency: a sensor that is moved has at most a sixtieth of the modal mass
CUBIC = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, INSTANTS), 3)


@dataclass(frozen=True)
class Ringing:
    """Each `missed` value is a share of the ringing's energy."""

    samples: Complexes  # (channels, instants), with the centre frequency taken out
    time: Reals
    centre: float
    period: float  # the record's length, in the time that belongs to x
    setups: Indices  # (channels,): equal for those that were sampled together, which share their pole
    most_shift: float  # of the frequency between set-ups

    @classmethod
    def of(
        cls, spectrum: Spectrum, poles: Complexes, amplitudes: Complexes, setups: Indices, blind_time: float
    ) -> "Ringing":
        rates = np.abs(poles.real)
        main = int((channel_power(amplitudes) / (rates + spectrum.spacing_at(poles.imag))).argmax())
        line = int(spectrum.line_of(poles.imag[main]))
        centre, period = float(spectrum.x[line]), 2 * np.pi / float(spectrum.x[line] - spectrum.x[line - 1])
        decay = max(min(rates[main], 2 * rates.min()), rates[main] / 4)
        # An analyser's window spreads an FRF's response into negative time, which is the second half of the period.
        is_frf = isinstance(spectrum.axis, ContinuousAxis) and blind_time > 0
        span = min(period / 2 if is_frf else period - blind_time, LIFETIMES / decay)
        most_shift = max(SHIFT * centre, 2 * np.pi / period) if is_frf else np.inf
        first = min(blind_time, abs(span) / 4)
        time = first + (np.arange(INSTANTS) + 0.5) * ((max(span, 2 * first) - first) / INSTANTS)
        # The inverse DFT of 1 / (jx − q) is exp(qt) / (1 − exp(qT)); a growing pole is counted from the end.
        local = (poles - 1j * centre)[:, None]
        sign = np.where(local.real > 0, -1.0, 1.0)
        waves = -sign * np.exp(local * (time - period * (sign < 0))) / np.expm1(sign * local * period)
        return cls(amplitudes @ waves + 1e-100, time, centre, period, setups, most_shift)

    @cached_property
    def energy(self) -> float:
        """As a sum over the lines of the spectrum."""
        return float(power(self.samples).sum() * (self.time[1] - self.time[0]) * self.period)

    def mean_pole(self) -> tuple[complex, Complexes]:
        """The pole q, and the amplitudes a that go with it."""
        # By amplitude rather than energy, so that one strong channel's own shift does not become the mode's.
        together = (self._moments / np.sqrt(self._moments[2].real)).sum(axis=1, keepdims=True)
        pole = complex(self._rates(together)[0])
        # As in `Spectrum.off_the_lines`, which must not move it once its amplitudes are known.
        pole = pole if abs(pole.real) * self.period > 1e-5 else complex(-1e-5 / self.period, pole.imag)
        wave = np.exp(pole * self.time)
        # A wandering phase must not shrink the amplitude, so its size comes from the energy.
        start = self.samples @ wave.conj() + 1e-300
        start *= np.sqrt(power(self.samples).sum(axis=1) / power(wave).sum()) / np.abs(start)
        exponent = pole * self.period
        return pole + 1j * self.centre, -start * np.expm1(complex(min(exponent.real, 100), exponent.imag))

    def spread(self, pole: complex) -> tuple[float, float]:
        """The RMS distance from `pole` of the decay rate, and of the frequency, over all instants and channels."""
        before, after = self.samples[:, :-1], self.samples[:, 1:]
        offset = np.log(after / before) / (self.time[1] - self.time[0]) + 1j * self.centre - pole
        weights = np.abs(before * after) * self.time[1:]
        weights /= weights.sum()
        return float(np.vdot(weights, offset.real**2)) ** 0.5, float(np.vdot(weights, offset.imag**2)) ** 0.5

    def missed_by_any_decay(self) -> float:
        """By one shape whose envelope never rises, and whose frequency wanders smoothly."""
        phase = np.unwrap(np.angle(self._motion))
        weights = np.abs(self._motion) + 1e-9 * np.abs(self._motion).max()
        return self._missed(self._falling(CUBIC @ np.linalg.lstsq(CUBIC * weights[:, None], phase * weights)[0]))

    def missed_by_a_known_law(self, with_time: bool) -> float:
        """By any loss of energy at one frequency, or by a pole that drifts in step with amplitude, or `with_time`."""
        motion, time = self._motion, self.time / self.time[-1]
        weights = np.abs(motion) + 1e-9 * np.abs(motion).max()
        logs = (np.log(weights) + 1j * np.unwrap(np.angle(motion))) * weights
        line = np.column_stack([np.ones(INSTANTS), time])
        laws = [self._falling(line @ np.linalg.lstsq(line * weights[:, None], logs.imag)[0])]
        for drift in (np.cumsum(weights) - weights / 2, np.cumsum(weights**2) - weights**2 / 2, *[time**2] * with_time):
            basis = np.column_stack([line, drift / drift[-1]])
            exponent = basis @ np.linalg.lstsq(basis * weights[:, None], logs)[0]
            laws.append(np.exp(exponent - exponent.real.max()))
        return min(self._missed(law, is_polished=True) for law in laws)

    def missed_by_one_shape(self) -> float:
        """When all channels move alike, in any way."""
        return self._missed(self._motion)

    def missed_by_rank_one(self, channels: Channels, gain: Reals) -> float:
        """Over responses × references one mode has rank one at every instant, however set-ups shift its pole."""
        if min(channels.shape) < 2:
            return 0.0
        matrices = channels.restore(self.samples[:, ::8] / gain[:, None]).transpose(2, 0, 1)
        sizes = np.linalg.svd(matrices / np.abs(matrices).max(), compute_uv=False) ** 2
        return float(sizes[:, 1:].sum() / sizes.sum())

    def _falling(self, phase: Reals) -> Complexes:
        carrier = np.exp(1j * phase)
        envelope = (self._motion / carrier).real
        is_growing = bool(np.abs(envelope[-INSTANTS // 4 :]).sum() > np.abs(envelope[: INSTANTS // 4]).sum())
        wave: Complexes = np.maximum(isotonic_regression(envelope, increasing=is_growing).x, 0) * carrier
        return wave

    @cached_property
    def _shifts(self) -> Complexes:
        """(channels, instants): how each set-up's own pole departs from that of all."""
        if not np.ptp(self.setups):
            return np.ones((1, INSTANTS))
        sums = np.zeros((self.setups.max() + 1, 3), complex)
        np.add.at(sums, self.setups, self._moments.T)
        shift = self._rates(sums[self.setups].T) - self._rates(self._moments.sum(axis=1, keepdims=True))
        # A set-up in which the mode is faint must not swamp the others.
        shift.real = np.clip(shift.real, -2 / self.time[-1], 2 / self.time[-1])
        shift.imag = np.clip(shift.imag, -self.most_shift, self.most_shift)
        shifts: Complexes = np.exp(shift[:, None] * self.time)
        return shifts

    @cached_property
    def _motion(self) -> Complexes:
        """What all channels have in common, by alternating least squares from the strongest."""
        aligned, weights = self.samples * self._shifts.conj(), np.broadcast_to(power(self._shifts), self.samples.shape)
        strongest = power(self.samples).sum(axis=1).argmax()
        motion: Complexes = aligned[strongest] / weights[strongest]
        for _ in range(3 if len(aligned) > 1 else 0):
            motion = motion / np.abs(motion).max()
            shape = aligned @ motion.conj() / (weights @ power(motion))
            shape /= np.abs(shape).max()
            motion = shape.conj() @ aligned / (power(shape) @ weights)
        return np.asarray(motion / np.abs(motion).max())

    @cached_property
    def _moments(self) -> Complexes:
        """Products of neighbouring instants, weighted by time as a fit of one pole would weight them."""
        turn = (self.samples[:, 1:] * self.samples[:, :-1].conj()) @ self.time[1:]
        energy = power(self.samples)
        moments: Complexes = np.array([turn, energy[:, 1:] @ self.time[1:], energy[:, :-1] @ self.time[1:]]) + 1e-300
        return moments

    def _rates(self, moments: Complexes) -> Complexes:
        """The mean rates of change of log amplitude and of phase. A wandering phase adds no damping to them."""
        turn, after, before = moments
        growth = np.clip(np.log(after.real / before.real) / 2, -1, 1)
        poles: Complexes = (growth + 1j * np.angle(turn)) / (self.time[1] - self.time[0])
        return poles

    def _missed(self, wave: Complexes, is_polished: bool = False) -> float:
        waves = self._shifts * wave
        caught = power((self.samples * waves.conj()).sum(axis=1)) / (power(waves).sum(axis=1) + 1e-300)
        if is_polished and np.ptp(self.setups):
            # The shifts came from moments; this is the step of least squares that completes them.
            weights = power(waves) + 1e-300
            slopes = waves * (self.time - (weights @ self.time / weights.sum(axis=1))[:, None])
            caught += power((self.samples * slopes.conj()).sum(axis=1)) / (power(slopes).sum(axis=1) + 1e-300)
        return max(1 - float(caught.sum() / power(self.samples).sum()), 0.0)
