"""Records with a measured input: a hammer, a shaker, a step, or the motion of the ground."""

from collections.abc import Callable
from dataclasses import replace
from math import tau

import numpy as np
from scipy import fft, signal

from modalid.engine.arrays import Reals
from modalid.engine.measurement import HammerRecord, Hit
from training.simulator import decays, sensors, structures
from training.simulator.chance import Chance
from training.simulator.frfs import random_ripple
from training.simulator.ringing import Nonlinearity
from training.simulator.structures import Modes
from training.simulator.truth import OVER_NOISE, Simulation, Truth, plain_peaks, products_of


def hammer(chance: Chance) -> Simulation:
    count, rate = int(chance.magnitude(1000, 12000)), sensors.sample_rate(chance)
    modes = decays.ringing_modes(chance, count, chance.one_of(1, 1, 2, 3, 6))
    modes = replace(modes, poles=np.minimum(modes.poles.real, -0.5 / count) + 1j * modes.poles.imag)
    law, (others, crowd) = Nonlinearity.draw(chance, modes.poles, count), decays.surroundings(chance, modes, count)
    x = decays.struck(chance, modes, law, others, count)
    x = sensors.distorted(chance, x) if chance.has("distortion", 0.25) else x
    contact = signal.windows.cosine(int(np.clip(chance.between(2, 9) / modes.poles.imag.max(), 1, count / 100)))
    contact /= contact.sum()
    level, force_level = np.abs(x).max() * chance.magnitude(2e-5, 0.02), contact.max() * chance.magnitude(1e-5, 3e-3)
    hits, tones, bounces, alike = [], [], chance.has("double hit", 0.2), chance.rng.integers(2**32)
    for _ in range(chance.one_of(1, 1, 2, 3, 5)):
        force = np.roll(np.pad(contact, (0, count - len(contact))), int(count * chance.magnitude(0.003, 0.08)))
        force += bounces * chance.between(0.1, 0.7) * np.roll(force, int(count * chance.magnitude(0.005, 0.08)))
        force *= chance.between(0.7, 1.3)
        noise = level * sensors.sensor_noise(chance, x.shape)
        # All hits go through one logger.
        logger = Chance(np.random.default_rng(alike), chance.is_careful, chance.effects)
        logged = sensors.logged(logger, signal.fftconvolve(x, force[None])[:, :count], noise, rate)
        hits.append(Hit(force + force_level * chance.normal(count), logged.samples))
        tones.append(logged.tones)
    drive = np.abs(np.exp(-1j * np.outer(modes.poles.imag, np.arange(len(contact)))) @ contact) ** 2
    truth = decays.truth_of(chance, modes, law, count, sensors.noise_power(noise, modes.poles.imag) / drive)
    return Simulation(HammerRecord(tuple(hits), rate), replace(truth, tones=tones[0], crowd=crowd).at_rate(rate))


def random_force(chance: Chance, count: int, top: float) -> Reals:
    """Steady, or in a burst that lets the structure ring out."""
    return np.asarray(chance.normal(count) * (np.arange(count) < count * chance.one_of(1, 1, chance.between(0.4, 0.8))))


def periodic_force(chance: Chance, count: int, top: float) -> Reals:
    return np.resize(chance.normal(count // chance.count(2, 6)), count)


def sweep(chance: Chance, count: int, top: float) -> Reals:
    time, end = np.arange(count), count * chance.between(0.7, 1)
    wave = signal.chirp(time, top / tau / 100, end, min(1.1 * top / tau, 0.45), chance.one_of("linear", "log"), -90)
    return np.asarray(wave * (time < end))


def step(chance: Chance, count: int, top: float) -> Reals:
    """A load that comes on and stays, or a pull that is let go."""
    return np.asarray(1.0 * (np.arange(count) > count * chance.between(0.02, 0.3)))


def earthquake(chance: Chance, count: int, top: float) -> Reals:
    """Strong for a small part of the record. Layers of soil echo it, which notches its spectrum."""
    time = np.maximum(np.arange(count) / count - chance.between(0.02, 0.35), 0) * chance.magnitude(6, 60)
    envelope = time**2 * np.exp(-2 * time) + chance.magnitude(1e-3, 0.03) * (time > 0) / (1 + time)
    motion = chance.coloured((count,), chance.between(0, 0.5)) * envelope
    return np.asarray(motion + chance.between(0, 1) * np.roll(motion, int(chance.between(10, 40) / top)))


def band_limited(chance: Chance, force: Reals, top: float) -> Reals:
    """An analyser's source has steep edges, beyond which the ratio to the force is all noise."""
    edges = top / np.pi * chance.between(0.6, 1.1) * np.array([chance.between(0.1, 0.5), 1])
    return signal.sosfilt(signal.ellip(chance.count(3, 10), 0.5, 120, edges, "bandpass", output="sos"), force)


def responded(modes: Modes, forces: Reals, power: int) -> Reals:
    """(channels, samples) from rest, for one force (samples,) or one a mode."""
    count = forces.shape[-1]
    length = fft.next_fast_len(3 * count, real=True)
    each = Modes(modes.poles, np.ones((1, len(modes.poles)))).parts(tau * fft.rfftfreq(length), power)[0]
    return fft.irfft(modes.shapes @ (each * fft.rfft(forces, length)), length)[:, :count]


def softened(chance: Chance, modes: Modes, force: Reals, power: int, drift: float) -> Reals:
    """While it moves most, the structure is softer by `drift` half-widths, and better damped."""
    stiff = responded(modes, force, power)
    soft = responded(replace(modes, poles=modes.poles + drift * modes.poles.real * (0.4 + 1j)), force, power)
    window = signal.windows.hann(int(chance.between(2, 8) / -modes.poles.real.max()) + 3)
    level = np.sqrt(np.abs(signal.fftconvolve(np.square(stiff).sum(axis=0), window, "same")))
    return np.asarray(stiff + (soft - stiff) * level / level.max())


def dropping_at_resonance(chance: Chance, force: Reals, modes: Modes) -> Reals:
    """A shaker cannot push what gives way."""
    s = 1j * tau * fft.rfftfreq(len(force))[:, None]
    notches = (s - modes.poles) / (s - modes.poles - modes.poles.real * chance.between(2, 8))
    return fft.irfft(fft.rfft(force) * notches.prod(axis=1), len(force))


def second_source(chance: Chance, modes: Modes, force: Reals, power: int) -> Reals:
    """Of unit variance: wind, or the ground in its other directions, which is strong when the input is."""
    size = np.sqrt(np.abs(signal.fftconvolve(force**2, signal.windows.hann(len(force) // 30), "same")))
    x = responded(modes, chance.normal(len(modes.poles), len(force)) * size, power)
    return np.asarray(x / x.std())


def from_a_distance(chance: Chance, motion: Reals) -> Reals:
    """The ground's sensor does not stand under every pier, and the waves reach it sooner or later, and changed."""
    lines = fft.rfft(motion)
    ripple = random_ripple(chance, (1, len(lines)), len(lines) / chance.magnitude(10, 100))[0]
    delay = np.exp(-1j * chance.between(-1, 1) * tau * fft.rfftfreq(len(motion)))
    return fft.irfft(lines * delay * np.exp(chance.magnitude(0.05, 0.3) * ripple), len(motion))


def driven(chance: Chance) -> Simulation:
    count, rate = int(chance.magnitude(1500, 24000)), sensors.sample_rate(chance)
    kind: Callable[[Chance, int, float], Reals] = chance.one_of(
        random_force, random_force, periodic_force, sweep, sweep, step, earthquake, earthquake, earthquake
    )
    chance.effects.append(kind.__name__)
    is_slow = kind in (step, earthquake)
    top, power = chance.between(0.5, 1.5 if is_slow else 2.4), 0 if is_slow else chance.one_of(0, 1, 2, 2)
    damping = (0.008, 0.1) if kind is earthquake else (0.002, 0.06)
    modes = structures.structure(chance, (12 * tau / count, top), 5 if is_slow else 12, damping, chance.count(1, 6))
    modes = replace(modes, poles=np.minimum(modes.poles.real, -3 / count) + 1j * modes.poles.imag)
    low_pass = signal.butter(2 if is_slow else 6, chance.between(0.5, 1.2) * top / np.pi, output="sos")
    force, poles = signal.sosfilt(low_pass, kind(chance, count, top)), modes.poles
    if kind in (random_force, periodic_force) and chance.has("band-limited", 0.35):
        force = band_limited(chance, force, top)
    if not is_slow and chance.has("force drops at resonance", 0.4):
        force = dropping_at_resonance(chance, force, modes)
    drift = chance.magnitude(0.2, 3) * chance.has("softening", 0.35)
    x = softened(chance, modes, force, power, drift) if drift else responded(modes, force, power)
    if kind is earthquake:  # the sensors ride on the ground
        x += np.outer(chance.between(0, 1) * np.abs(modes.shapes).max(axis=1), force)
    if not is_slow and kind is not periodic_force and chance.happens(0.3):  # the record begins while it is driven
        first = int(count * chance.between(0.05, 0.25))
        force, x, count = force[first:], x[:, first:], count - first
    x = sensors.distorted(chance, x) if chance.has("distortion", 0.3) else x
    noise = x.std() * chance.magnitude(1e-3, 0.15) * sensors.sensor_noise(chance, x.shape)
    if kind is not step and chance.has("second source", 0.45):
        noise += second_source(chance, modes, force, power) * x.std() * chance.magnitude(0.01, 0.6)
    error = np.abs(force).max() * chance.magnitude(1e-5, 0.01 if kind is earthquake else 3e-3) * chance.normal(count)
    logged = sensors.logged(chance, x, noise, rate)
    reach = np.maximum(-poles.real * (1 + drift), tau / count)
    drive, spoilt = (_mean_under(values, poles, reach) for values in (np.diff(force)[None], np.diff(noise)))
    is_plain = plain_peaks(modes.parts(poles.imag, power), spoilt / drive, poles, reach)
    is_plain &= drive > OVER_NOISE * _mean_under(np.diff(error)[None], poles, reach)
    rates = np.outer(-poles.real, [0.65, 1.45 * (1 + drift)])
    products = products_of(poles.imag) if "distortion" in chance.effects else np.zeros(0)
    truth = Truth(poles, reach, rates, is_plain, logged.tones, products, effects=tuple(chance.effects))
    if kind is earthquake and chance.has("distant ground sensor", 0.4):
        force = from_a_distance(chance, force)
    return Simulation(HammerRecord((Hit(force + error, logged.samples),), rate), truth.at_rate(rate))


def _mean_under(samples: Reals, poles: Reals, reach: Reals) -> Reals:
    """The power of a line under each peak, summed over the channels."""
    is_under = np.abs(tau * fft.rfftfreq(samples.shape[1]) - poles.imag[:, None]) <= 2 * reach[:, None]
    return np.asarray(is_under @ np.sum(np.abs(fft.rfft(samples)) ** 2, axis=0) / is_under.sum(axis=1))
