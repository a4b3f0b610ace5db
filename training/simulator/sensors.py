"""What sensors, cables and converters do to any recording of (channels, samples)."""

from dataclasses import dataclass
from math import tau

import numpy as np
from scipy import fft, signal

from modalid.engine.arrays import Reals
from training.simulator.chance import Chance


@dataclass(frozen=True)
class Logged:
    samples: Reals
    tones: Reals


def sample_rate(chance: Chance) -> float:
    return float(chance.one_of(chance.magnitude(20, 500), chance.magnitude(300, 5000), chance.magnitude(1000, 50000)))


def sensor_noise(chance: Chance, shape: tuple[int, ...]) -> Reals:
    """Of about unit variance: white or rumbling, unequal between channels, and cut off by an anti-alias filter."""
    noise = chance.coloured(shape, chance.between(0.3, 1.2) * chance.happens(0.4))
    noise += chance.magnitude(0.01, 0.5) * chance.normal(*shape)
    if chance.has("noise filtered", 0.2):
        noise = signal.sosfilt(signal.butter(chance.count(1, 8), chance.between(0.3, 0.9), output="sos"), noise)
    if chance.has("floor vibration", 0.15):
        noise += chance.between(0.3, 2) * chance.normal(shape[0], 1) * floor_vibration(chance, shape[1])
    return np.asarray(noise * np.exp(0.4 * chance.normal(shape[0], 1)))


def floor_vibration(chance: Chance, count: int) -> Reals:
    """Noise with broad humps, which all channels share."""
    lines = fft.rfft(chance.normal(count))
    noise: Reals = fft.irfft(
        lines * np.exp(0.8 * chance.smooth(lines.shape, len(lines) / chance.between(3, 12))), count
    )
    return np.asarray(noise / noise.std())


def hum_frequencies(chance: Chance, rate: float, has_machines: bool = True) -> Reals:
    """The mains and its multiples, by a logger whose clock may be off; or a motor, or hum that has been aliased."""
    error = chance.one_of(0.0005, 0.0005, 0.012) * chance.rng.standard_normal()
    first = tau * chance.one_of(50, 60) * (1 + error) / rate
    if has_machines and (first > 2 or chance.happens(0.35)):
        first = chance.magnitude(0.03, 1.2)
    orders = chance.one_of(np.arange(1, 16), np.arange(1, 30, 2), np.arange(1, 16), np.arange(2, 30, 2))
    frequency: Reals = first * orders[: chance.count(1, 9)]
    return frequency[frequency < np.pi]


def hum(chance: Chance, frequency: Reals, shape: tuple[int, ...]) -> Reals:
    """Its frequency and its size wander a little."""
    count = shape[1]
    time = np.arange(count) + np.cumsum(chance.magnitude(1e-6, 2e-4) * chance.coloured((count,), 2))
    waves = np.sin(frequency[:, None] * time + chance.between(0, tau, (len(frequency), 1)))
    sizes = np.exp(0.5 * chance.normal(shape[0], len(frequency))) / np.arange(1, len(frequency) + 1)
    return np.asarray(sizes @ waves * (1 + chance.magnitude(1e-4, 0.04) * chance.coloured((count,), 2)))


def distorted(chance: Chance, x: Reals) -> Reals:
    """A sensor or an amplifier that is not quite linear. Only a logger with no filter aliases its high multiples."""
    faster = chance.one_of(1, 3, 3, 3)
    fine = signal.resample_poly(x, faster, 1, axis=1)
    peak = np.abs(fine).max(axis=1, keepdims=True) + 1e-300
    square, cube = chance.magnitude(0.002, 0.15) * chance.one_of(-1, 0, 1), chance.magnitude(0.002, 0.1)
    if chance.happens(0.25):  # a contact or a clearance has a corner, and so many multiples
        error = square * np.abs(fine) + cube * peak * np.tanh(fine / peak / chance.magnitude(0.02, 0.3))
    else:
        error = square * fine**2 / peak - cube * fine**3 / peak**2
    return np.asarray(x + signal.resample_poly(error, 1, faster, axis=1))


def with_carrier(chance: Chance, x: Reals, highest: float) -> Reals:
    """An LVDT or a bridge amplifier leaves a trace of the signal on both sides of its carrier, and of twice that."""
    angle = chance.between(2 * highest, 2.8) * np.arange(x.shape[1])
    trace = np.sin(angle + chance.between(0, tau)) + chance.one_of(0, 0.3) * np.sin(2 * angle)
    return np.asarray(x * (1 + chance.magnitude(0.003, 0.1) * trace))


def with_uneven_clock(chance: Chance, x: Reals) -> Reals:
    """A phone or a microcontroller samples when it has time."""
    jitter = chance.magnitude(0.01, 0.4) * chance.coloured(x.shape[1:], chance.between(0, 1))
    return np.asarray(x + np.gradient(x, axis=1) * jitter)


def with_repeated_frames(chance: Chance, x: Reals) -> Reals:
    """A camera or a polled sensor that falls behind gives the last value again."""
    count = x.shape[1]
    steps = chance.between(1.05, 3.5) * np.exp(chance.between(0, 0.5) * chance.normal(count))
    updates = np.append(0, np.cumsum(steps)).astype(int)
    return x[:, updates[updates.searchsorted(np.arange(count), "right") - 1]]


def filtered(chance: Chance, x: Reals, lowest: float, highest: float) -> Reals:
    """An anti-alias filter, AC coupling, or a filter that software ran both ways. Each passes the modes."""
    if chance.has("low-pass", 0.3):
        cut = min(chance.between(1.1, 3) * highest / np.pi, chance.between(0.8, 0.96))
        sections = signal.butter(chance.count(1, 6), cut, output="sos")
        x = signal.sosfiltfilt(sections, x) if chance.has("filtered both ways", 0.2) else signal.sosfilt(sections, x)
    if chance.has("AC coupling", 0.15):
        cut = lowest / np.pi * chance.magnitude(0.02, 0.4)
        x = signal.sosfilt(signal.butter(chance.one_of(1, 1, 2), cut, "high", output="sos"), x)
    return x


def with_filter_starting(chance: Chance, x: Reals, highest: float) -> Reals:
    """A long digital filter starts from zero, and so makes a step of the sensor's offset."""
    kernel = signal.firwin(2 * chance.count(10, 100) + 1, min(highest / np.pi * chance.between(1.3, 3), 0.95))
    return np.asarray(signal.lfilter(kernel, [1.0], x + np.abs(x).max() * chance.magnitude(1, 10)))


def logged(chance: Chance, x: Reals, noise: Reals, rate: float, has_machines: bool = True) -> Logged:
    """With the `noise`, and whatever else comes in between the sensor and the file."""
    peak, level, tones = float(np.abs(x).max()) or float(noise.std()), float(noise.std()), np.zeros(0)
    x = x + noise
    if chance.has("hum", 0.25):
        tones = hum_frequencies(chance, rate, has_machines)
        x = x + min(level * chance.magnitude(0.2, 30), peak * chance.magnitude(0.02, 0.2)) * hum(chance, tones, x.shape)
    if chance.has("drift", 0.25):
        x = x + peak * chance.magnitude(0.003, 0.2) * chance.coloured(x.shape, chance.between(1.5, 2.5))
    if chance.happens(0.5):
        x = x + peak * chance.normal(len(x), 1)
    if chance.has("quantized", 0.25):
        step = min(level * chance.between(1, 4), peak / 20)
        x = step * np.round(x / step)
    if chance.has("glitch", 0.05):
        x[chance.rng.integers(len(x)), chance.rng.integers(x.shape[1], size=2)] += peak * chance.between(0.3, 2)
    return Logged(x, tones)


def noise_power(noise: Reals, frequency: Reals) -> Reals:
    """The variance of the noise, summed over the channels, were it white at its level near each frequency."""
    lines, density = signal.welch(noise, nperseg=min(256, noise.shape[1]))
    return np.asarray(np.interp(frequency / tau, lines, density.sum(axis=0)) / 2)
