"""A structure in wind, waves or traffic, with no input measured; and records with no structure in them at all."""

from dataclasses import replace
from math import tau

import numpy as np
from scipy import fft, signal

from modalid.engine.arrays import Reals
from modalid.engine.measurement import ImpulseResponse
from training.simulator import sensors, structures
from training.simulator.chance import Chance
from training.simulator.forced import responded
from training.simulator.structures import Modes
from training.simulator.truth import Simulation, Truth, plain_peaks

ENOUGH_DECAY_TIMES = 40.0  # in the record, for a mode to be expected; four times as many fix its damping


def ambient(chance: Chance) -> Simulation:
    count, rate = fft.next_fast_len(int(chance.magnitude(2500, 40000)), real=True), chance.magnitude(10, 500)
    most, damping = (3, (0.05, 0.22)) if chance.happens(0.15) else (10, (0.003, 0.06))
    modes = structures.structure(chance, (800 / count, 2.3), most, damping, chance.one_of(1, 1, 2, 3, 6))
    poles = np.minimum(modes.poles.real, -4 / count) + 1j * modes.poles.imag
    modes, power = Modes(poles, modes.shapes / np.linalg.norm(modes.shapes, axis=0) ** 0.6), chance.one_of(0, 1, 2, 2)
    colour, lines = load_spectrum(chance, count), tau * fft.rfftfreq(count)
    sources = chance.one_of(len(poles), len(poles), 1)
    loads = fft.irfft(fft.rfft(chance.normal(sources, count)) * colour, count) * load_envelope(chance, count)
    modes = replace(modes, shapes=modes.shapes / np.interp(poles.imag, lines, colour) ** chance.between(0.6, 1))
    drift = chance.between(0.3, 2) * chance.has("warming", 0.2)
    x = with_warming(modes, loads, power, drift) if drift else responded(modes, loads, power)
    x = sensors.filtered(chance, sensors.distorted(chance, x) if chance.has("distortion", 0.1) else x, 1e-3, 2.3)
    noise, tones = x.std() * chance.magnitude(0.003, 2) * sensors.sensor_noise(chance, x.shape), np.zeros(0)
    if chance.has("machine", 0.3):
        tones, sound = machine(chance, x.shape)
        x = x + x.std() * chance.magnitude(0.03, 2.5) * sound
    logged = sensors.logged(chance, x, noise, rate)
    reach, decay_times = np.maximum(-poles.real * (1.2 + drift), 2 * tau / count), -poles.real * count
    parts = modes.parts(poles.imag, power) * np.interp(poles.imag, lines, colour)
    is_plain = plain_peaks(parts, 0.3 * sensors.noise_power(noise, poles.imag), poles, reach)
    is_plain &= (decay_times > ENOUGH_DECAY_TIMES) & (poles.imag + reach < 2.6)
    margin = np.where(decay_times > 4 * ENOUGH_DECAY_TIMES, 1.7, 3)
    rates = -poles.real[:, None] * np.column_stack([1 / margin, margin * (1 + drift)])
    truth = Truth(
        poles, reach, rates, is_plain, np.append(tones, logged.tones), effects=tuple(chance.effects), is_ambient=True
    )
    return Simulation(ImpulseResponse(logged.samples[:, None], rate), truth.at_rate(rate))


def load_spectrum(chance: Chance, count: int) -> Reals:
    """(lines,): wind falls with frequency, steeply past a corner, and waves and traffic have broad humps."""
    frequency = tau * np.arange(1, count // 2 + 2) / count
    colour = frequency ** (-chance.between(0.3, 1.2) * chance.happens(0.45))
    if chance.has("steep load", 0.15):
        colour *= (1 + (frequency / chance.magnitude(0.1, 1.5)) ** 2) ** -chance.between(0.5, 3)
    if chance.has("humps in the load", 0.25):
        knots = np.linspace(np.log(0.003), np.log(np.pi), 200)
        colour *= np.exp(np.interp(np.log(frequency), knots, 0.45 * chance.smooth((200,), chance.between(15, 50))))
    return np.asarray(colour)


def load_envelope(chance: Chance, count: int) -> Reals:
    envelope = np.ones(count)
    if chance.has("gusts", 0.4):
        envelope *= np.exp(chance.between(0.3, 1) * chance.coloured((count,), 1.5))
    if chance.has("traffic", 0.25):
        vehicles = 1.0 * (chance.rng.random(count) < chance.between(5, 40) / count)
        passing = signal.fftconvolve(vehicles, signal.windows.hann(count // chance.count(40, 300)), "same")
        envelope *= 1 + chance.magnitude(2, 20) * passing
    if chance.has("long silence", 0.08):
        envelope *= np.roll(np.arange(count) < count * chance.between(0.3, 0.7), chance.one_of(0, count // 2)) + 1e-3
    return envelope


def with_warming(modes: Modes, loads: Reals, power: int, drift: float) -> Reals:
    """Over the record, the frequencies move by `drift` half-widths."""
    moved = (replace(modes, poles=modes.poles + 0.5j * side * drift * modes.poles.real) for side in (-1, 1))
    first, last = (responded(each, loads, power) for each in moved)
    return np.asarray(first + (last - first) * np.linspace(0, 1, loads.shape[1]))


def machine(chance: Chance, shape: tuple[int, ...]) -> tuple[Reals, Reals]:
    """The orders of a rotor whose speed and load wander, and their sound."""
    count, speed = shape[1], chance.magnitude(0.05, 1)
    orders = np.arange(1, 8)[: chance.count(1, 6)] * chance.one_of(1, 1, 3)
    orders = orders[orders * speed < np.pi]
    angle = np.cumsum(speed * (1 + chance.magnitude(3e-5, 5e-3) * chance.coloured((count,), 1.5)))
    load = 1 + chance.magnitude(0.01, 0.3) * chance.coloured((count,), 1.5)
    sizes = chance.normal(shape[0], len(orders)) / np.arange(1, len(orders) + 1)
    return speed * orders, sizes @ np.sin(orders[:, None] * angle) * load


def nothing(chance: Chance) -> Simulation:
    """Noise alone; or a click or an overdamped return, through the logger's filters."""
    count, rate = int(chance.magnitude(300, 20000)), sensors.sample_rate(chance)
    x, time = np.zeros((chance.one_of(1, 1, 3), count)), np.arange(count) - int(count * chance.between(0, 0.3))
    if chance.happens(0.7):
        x += (
            (time >= 0)
            * np.exp(-np.abs(time) / chance.one_of(0.1, chance.magnitude(0.3, count / 10)))
            * chance.normal(len(x), 1)
        )
        kernel = signal.firwin(2 * chance.count(5, 128) + 1, chance.between(0.05, 0.8))
        x = signal.fftconvolve(x, kernel[None], "same") if chance.has("filtered click", 0.5) else x
    noise = (np.abs(x).max() or 1) * chance.magnitude(1e-4, 0.03) * sensors.sensor_noise(chance, x.shape)
    logged, none = sensors.logged(chance, x, noise, rate, has_machines=False), np.zeros(0)
    truth = Truth(none + 0j, none, np.zeros((0, 2)), none > 0, logged.tones, effects=tuple(chance.effects))
    return Simulation(ImpulseResponse(logged.samples[:, None], rate), truth.at_rate(rate))
