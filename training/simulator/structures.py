"""The structures: where their modes lie, how they are damped, and how strongly each shows."""

from dataclasses import dataclass, replace

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from training.simulator.chance import Chance

MOST_DAMPING = 0.45


@dataclass(frozen=True)
class Modes:
    poles: Complexes
    shapes: Complexes  # (channels, modes), with each mode's strength

    def plus(self, other: "Modes") -> "Modes":
        return Modes(np.append(self.poles, other.poles), np.hstack([self.shapes, other.shapes]))

    def parts(self, frequency: Reals, power: int) -> Complexes:
        """(channels, modes, lines): each mode's part in the FRF of displacement (0), velocity or acceleration (2)."""
        s, poles = 1j * frequency, self.poles[:, None]
        parts: Complexes = (s / abs(poles)) ** power * abs(poles) ** 2 / ((s - poles) * (s - poles.conj()))
        return self.shapes[..., None] * parts

    def transfer(self, frequency: Reals, power: int) -> Complexes:
        """(channels, lines)"""
        total: Complexes = self.shapes @ Modes(self.poles, np.ones((1, len(self.poles)))).parts(frequency, power)[0]
        return total


def poles_of(frequency: Reals, damping: Reals) -> Complexes:
    return np.asarray(frequency * (-damping + 1j * np.sqrt(1 - damping**2)))


def beam(chance: Chance, count: int) -> Reals:
    return np.asarray((np.arange(1, count + 1) + chance.one_of(-0.4, 0.5)) ** 2 * chance.between(0.96, 1.04, count))


def plate(chance: Chance, count: int) -> Reals:
    return np.cumsum(chance.rng.gamma(chance.one_of(1.5, 2, 4), size=count)) + 1


def chain_of_masses(chance: Chance, count: int) -> Reals:
    spaced = np.sin((np.arange(count) + 0.5) * np.pi / (2 * count + 1))
    return np.asarray(spaced * chance.between(0.97, 1.03, count))


def string_or_air_column(chance: Chance, count: int) -> Reals:
    """True modes that lie near multiples of the first, as distortion does exactly."""
    order = 1 + np.arange(count) * chance.one_of(1, 1, 2)
    stiffness = np.sqrt(1 + chance.magnitude(1e-5, 3e-3) * order**2)
    return np.asarray(order * stiffness * (1 + chance.magnitude(3e-4, 0.03) * chance.normal(count) / order**0.5))


def nearly_round(chance: Chance, count: int) -> Reals:
    """A bell, a disc or a mast: each mode comes twice."""
    first = plate(chance, (count + 1) // 2)
    return np.append(first, first * (1 + chance.magnitude(0.002, 0.06, len(first))))[:count]


def structure(
    chance: Chance, band: tuple[float, float], most: int, damping: tuple[float, float], channels: int
) -> Modes:
    """Up to `most` modes in the `band`, with damping ratios about one value from the range `damping`."""
    pattern = chance.one_of(beam, beam, plate, plate, plate, chain_of_masses, string_or_air_column, nearly_round)
    frequency = np.sort(pattern(chance, chance.count(1, most)))
    is_oversampled = len(frequency) == 1 or chance.happens(0.25)
    lowest_top = min(band[0] * frequency[-1] / frequency[0], 0.35 * band[1]) if is_oversampled else 0.35 * band[1]
    frequency *= chance.magnitude(max(lowest_top, band[0]), band[1]) / frequency[-1]
    frequency = frequency[frequency >= min(band[0], frequency[-1])]
    count, middle = len(frequency), np.exp(np.log(frequency).mean())
    # Air and mountings damp low modes most, and a material's own loss the high ones.
    trend = (frequency / middle) ** chance.one_of(0, 0, chance.between(-0.8, 0.4))
    ratios = chance.magnitude(*damping) * trend * np.exp(chance.one_of(0.1, 0.3, 0.5, 1) * chance.normal(count))
    shapes = chance.normal(channels, count) * strengths(chance, frequency)
    if pattern is string_or_air_column or chance.happens(0.1):
        shapes = at_the_drive_point(chance, shapes)
    if channels > 3 and count > 1 and chance.has("local mode", 0.15):
        shapes[chance.count(1, 3) :, chance.rng.integers(count)] = 0
    return Modes(poles_of(frequency, np.minimum(ratios, MOST_DAMPING)), shapes)


def drum_or_deck(chance: Chance, band: tuple[float, float], channels: int) -> Modes:
    """Dozens of like modes that are mostly apart, and often in pairs. `band` begins at a few lines."""
    count = chance.count(20, 70)
    frequency = np.sort(chance.one_of(plate, nearly_round)(chance, count)) ** chance.between(0.5, 1)
    frequency *= chance.between(0.3, 1) * band[1] / frequency[-1]
    rates = frequency[-1] / count * chance.magnitude(0.01, 0.15) * (frequency / frequency[-1]) ** chance.between(0, 1)
    poles = 1j * frequency - np.maximum(rates * np.exp(0.4 * chance.normal(count)), band[0] / 20)
    shapes = chance.normal(channels, count) * chance.magnitude(0.1, 1, count) * frequency ** chance.between(-1.5, 0.5)
    return Modes(poles, shapes / np.abs(shapes).max())


def strengths(chance: Chance, frequency: Reals) -> Reals:
    """Sensors, tips and structures can favour one end of the band by 40 dB, and a node hides a mode by 60."""
    sizes = chance.magnitude(chance.one_of(0.3, 0.3, 0.1, 0.1, 0.1, 0.01, 0.01, 0.001), 1, len(frequency))
    if chance.happens(0.4):
        sizes *= (frequency / frequency[0]) ** (chance.between(-4.5, 4.5) / np.log(2 * frequency[-1] / frequency[0]))
    return np.asarray(sizes / sizes.max())


def at_the_drive_point(chance: Chance, shapes: Reals) -> Reals:
    """Struck at its end, where every mode moves, a structure shows all of them alike."""
    shapes[0] = np.abs(shapes[0]) ** chance.between(0.1, 1)
    return shapes


def with_complex_shapes(chance: Chance, modes: Modes) -> Modes:
    """Damping that is not proportional, and the phase of the sensors."""
    turn = chance.magnitude(0.01, 0.3) * chance.normal(*modes.shapes.shape)
    return replace(modes, shapes=modes.shapes * np.exp(1j * turn))


def with_suspension(chance: Chance, modes: Modes, lowest: float) -> Modes:
    """A free structure hangs on something, and so has slow, well damped rigid-body modes."""
    count, first = chance.count(1, 3), modes.poles.imag.min()
    frequency = np.maximum(first * chance.magnitude(0.02, 0.3, count), lowest * chance.between(0.3, 2, count))
    shapes = np.abs(modes.shapes).max() * chance.magnitude(0.02, 0.7) * chance.normal(len(modes.shapes), count)
    return Modes(poles_of(frequency, chance.magnitude(0.02, 0.25, count)), shapes).plus(modes)


def with_crosswise_modes(chance: Chance, modes: Modes, band: tuple[float, float], power: int) -> Modes:
    """Torsion and sideways bending show only as far as the hit or the sensor is askew: as small peaks on the others."""
    count, like = chance.count(1, 3), chance.rng.choice(modes.poles)
    frequency = chance.between(band[0], min(band[1], 2.5 * modes.poles.imag.max()), count)
    poles = poles_of(frequency, np.minimum(-like.real / abs(like) * np.exp(0.7 * chance.normal(count)), 0.03))
    poles = np.minimum(poles.real, -band[0] / 20) + 1j * poles.imag
    level = np.abs(modes.transfer(poles.imag, power))
    heights = chance.normal(*level.shape)
    heights *= chance.magnitude(0.4, 5, count) / np.abs(heights).max(axis=0)
    return modes.plus(Modes(poles, level * heights * 2 * -poles.real / np.abs(poles)))


def dense_band(chance: Chance, modes: Modes, top: float, slowest: float) -> Modes:
    """High up in a plate, a bridge deck or a room, modes overlap. Their sum has peaks, but those are chance."""
    low, damping = top * chance.magnitude(0.05, 0.7), chance.magnitude(0.002, 0.02)
    low = max(low, modes.poles.imag.max() * chance.one_of(0, 0.7, 1) * (modes.poles.imag.max() < top / 2))
    count = int(np.clip(chance.magnitude(0.7, 5) * np.log(top / low) / (2 * damping), 20, 250))
    frequency = chance.magnitude(low, top, count)
    sizes = chance.magnitude(0.01, 3) * np.abs(modes.shapes).max() * np.exp(0.6 * chance.normal(count))
    sizes *= np.exp(chance.smooth((101,), 25))[(100 * frequency / top).astype(int)] / 2
    poles = 1j * frequency - np.maximum(damping * frequency, slowest) * np.exp(0.3 * chance.normal(count))
    return Modes(poles, sizes * chance.normal(len(modes.shapes), count))


def fixture(chance: Chance, modes: Modes, band: tuple[float, float], power: int) -> Modes:
    """Cables, supports and the room ring too. They make no mark on a plot, and nobody wants them listed."""
    count = chance.count(2, 25)
    poles = poles_of(chance.between(*band, count), chance.magnitude(0.002, 0.05, count))
    level = np.abs(modes.transfer(poles.imag, power))
    heights = chance.magnitude(0.02, 0.2) * chance.magnitude(0.15, 1, count) * chance.normal(*level.shape).clip(-1, 1)
    return Modes(poles, level * heights * 2 * -poles.real / np.abs(poles))
