"""How a real structure rings after it is struck or let go: never quite as a sum of exponentials."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from modalid.engine.arrays import Complexes, Reals
from training.simulator.chance import Chance
from training.simulator.structures import Modes


@dataclass(frozen=True)
class Nonlinearity:
    """At full amplitude each mode's frequency is off by `bend`, and its decay rate by the share `drag`."""

    bend: Reals
    bend_power: int  # of the amplitude: 1 for a joint that slips, 2 for a pendulum or a string
    drag: Reals
    friction: float  # the share of the first amplitude under which it sticks
    wander: float  # radians, by which warmth or a swinging support move the phase

    @classmethod
    def draw(cls, chance: Chance, poles: Complexes, count: int) -> "Nonlinearity":
        size, width = len(poles), np.maximum(-poles.real, 1 / count)
        bend = chance.between(-1.5, 0.7, size) * chance.one_of(0.3, 1, 1, 4) * width * chance.has("softening", 0.45)
        return cls(
            np.clip(bend, -0.15 * poles.imag, 0.1 * poles.imag),
            chance.one_of(1, 2),
            chance.between(0.05, 1, size) * chance.one_of(0.3, 1, 1, 3) * chance.has("drag", 0.35),
            chance.magnitude(0.02, 0.6) * chance.has("dry friction", 0.15),
            chance.magnitude(0.01, 0.4) * chance.has("wander", 0.15),
        )

    def waves(self, chance: Chance, poles: Complexes, count: int, force: float = 1.0) -> Complexes:
        """(modes, samples)"""
        time = np.arange(count)
        linear = np.exp(poles.real[:, None] * time)
        level = force * linear / (1 + self.drag[:, None] * force * np.maximum(1 - linear, 0))
        phase = poles.imag[:, None] * time + self.bend[:, None] * np.cumsum(level**self.bend_power, axis=1)
        if self.wander:
            phase += self.wander * chance.coloured(phase.shape, 2)
        waves: Complexes = np.maximum((1 + self.friction) * level - self.friction * force, 0) * np.exp(1j * phase)
        return waves

    def reach(self, poles: Complexes) -> Reals:
        return np.asarray(np.abs(poles.real) * (1 + self.drag + 2 * self.friction) + np.abs(self.bend))

    def rates(self, poles: Complexes) -> Reals:
        most = -poles.real * (1 + self.drag + 6 * self.friction) + np.abs(self.bend) / 2
        return np.column_stack([-0.6 * poles.real, 1.5 * most])


def with_opening_joint(chance: Chance, x: Reals, modes: Modes, waves: Complexes) -> Reals:
    """A joint opens near one crest of each slow swing, so every mode gets a row of side bands, uneven in size."""
    strong = np.argsort(-np.linalg.norm(modes.shapes, axis=0) / modes.poles.imag)[:2]
    swing = waves[strong[modes.poles.imag[strong].argmin()]]
    size, depth = np.abs(swing) + 1e-30, chance.magnitude(0.03, 0.6)
    gap = size ** chance.one_of(0.3, 1) * np.maximum(swing.imag / size, 0) ** chance.one_of(1, 4, 12)
    # The modes that lie near a side band amplify it.
    return np.asarray(x + depth * signal.lfilter(chance.normal(12) / 2, [1.0], x * (gap - gap.mean() * size)))


def with_harmonics(chance: Chance, modes: Modes, waves: Complexes) -> Reals:
    """(channels, samples): a spring that is not linear adds multiples of a mode, and one mode modulates another."""
    strength = np.linalg.norm(modes.shapes, axis=0)
    order, x = np.argsort(-strength), (modes.shapes @ waves).imag
    size, step = chance.magnitude(0.003, 0.12), chance.one_of(1, 1, 2)
    for mode in order[: chance.count(1, 3)]:
        for multiple in range(1 + step, chance.count(3, 9), step):
            shape = modes.shapes[:, mode] + chance.between(0, 1) * strength[mode] * chance.normal(len(x)) / len(x)
            wave = waves[mode] ** multiple / (np.abs(waves[mode]) + 1e-9) ** ((multiple - 1) * chance.happens(0.3))
            x += size * 2 / multiple * (shape[:, None] * wave * chance.complex_normal(1) / 2).imag
    if chance.happens(0.6):
        slow = waves[order[:3][modes.poles.imag[order[:3]].argmin()]].imag
        x *= 1 + chance.magnitude(0.01, 0.3) * chance.one_of(slow, slow**2)
    return np.asarray(x)


def with_resonator(chance: Chance, modes: Modes, waves: Complexes) -> Complexes:
    """A tube or a box that is tuned to the strongest mode takes a while to join in, so that mode swells at first."""
    main, swollen = np.linalg.norm(modes.shapes, axis=0).argmax(), waves.copy()
    rate = max(-modes.poles[main].real, 1 / waves.shape[1]) * chance.magnitude(3, 20)
    swollen[main] *= 1 - chance.between(0.15, 0.7) * np.exp(-rate * np.arange(waves.shape[1]))
    return swollen


def with_the_other_axis(chance: Chance, x: Reals) -> Reals:
    """A bob rises twice in each swing, so a camera's second axis, or a sensor along the string, has twice its rate."""
    square = chance.between(0.02, 0.4) * x[0] ** 2 / (np.abs(x[0]).max() + 1e-300)
    return np.vstack([x[:1], square + chance.one_of(0, 0.01, 0.05) * x[0], x[2:]])


def with_knock(chance: Chance, x: Reals) -> Reals:
    """The sound of the contact itself."""
    burst = chance.normal(*x.shape) * np.exp(-np.arange(x.shape[1]) / chance.magnitude(1, 15))
    return np.asarray(x + np.abs(x).max() * chance.magnitude(0.05, 1) * burst)


def with_slow_release(chance: Chance, x: Reals, period: float) -> Reals:
    """A hand lets go, and a soft tip pushes, for a good part of a period."""
    pulse = signal.windows.hann(int(period * chance.between(0.1, 0.8)) + 3)
    return signal.fftconvolve(x, pulse[None] / pulse.sum())[:, : x.shape[1]]


def with_moving_source(chance: Chance, x: Reals) -> Reals:
    """A hanging part swings before the microphone."""
    time = np.arange(x.shape[1]) / x.shape[1]
    swing = np.sin(chance.magnitude(10, 100) * time + chance.between(0, 6))
    return np.asarray(x * (1 + chance.between(0.02, 0.15) * chance.one_of(swing, chance.coloured(time.shape, 2))))


def in_a_room(chance: Chance, x: Reals, rate: float) -> Reals:
    echoes = chance.normal(*x.shape) * np.exp(-np.arange(x.shape[1]) * rate * chance.between(1.5, 6))
    echoes /= np.linalg.norm(echoes, axis=1, keepdims=True)
    return np.asarray(x + chance.between(0.05, 0.35) * signal.fftconvolve(x, echoes, axes=1)[:, : x.shape[1]])


def with_rattle(chance: Chance, x: Reals) -> Reals:
    """Something loose hisses while the structure moves, or clicks at its crests."""
    size = np.abs(signal.hilbert(x))
    if chance.happens(0.7):
        return np.asarray(x + chance.magnitude(0.003, 0.06) * size * chance.normal(*x.shape))
    clicks = (chance.rng.random(x.shape[1]) < chance.between(3, 30) / x.shape[1]) * chance.normal(*x.shape)
    return np.asarray(x + chance.magnitude(0.05, 0.6) * size * signal.lfilter([1], [1, 0.5], clicks))


def stopped_by_hand(chance: Chance, x: Reals, frequency: float) -> Reals:
    late = np.maximum(np.arange(x.shape[1]) - chance.between(0.6, 0.95) * x.shape[1], 0)
    return np.asarray(x * np.exp(-late * frequency * chance.magnitude(0.02, 0.3)))


def with_tremor(chance: Chance, x: Reals) -> Reals:
    """A string, a cable or a hand trembles at random, in one narrow band and now and then."""
    root = np.exp(chance.magnitude(0.1, 2) * (1j - chance.magnitude(0.02, 0.15)))
    tremor = signal.lfilter([1], [1, -root], chance.normal(x.shape[1]) * np.exp(chance.smooth(x.shape[1:], 100))).real
    return np.asarray(x + chance.magnitude(0.003, 0.1) * x.std() * chance.normal(len(x), 1) * tremor / tremor.std())


def after_a_tone_burst(chance: Chance, x: Reals, frequency: float) -> Reals:
    """A few tapered cycles near a mode set it ringing, and are themselves in the record."""
    span = int(min(chance.magnitude(5, 40) * 2 * np.pi / frequency, x.shape[1] / 6)) + 3
    burst = signal.windows.hann(span) * np.sin(frequency * chance.between(0.93, 1.07) * np.arange(span))
    rung = signal.fftconvolve(x, burst[None])[:, : x.shape[1]]
    return np.asarray(rung * np.abs(x).max() / np.abs(rung).max())
