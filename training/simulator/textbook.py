"""What people try first: a formula, or a solver's output. It has little noise or none, and poles of any kind."""

from dataclasses import replace
from math import tau

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.measurement import FrequencyResponse, ImpulseResponse
from training.simulator import ringing, sensors
from training.simulator.chance import Chance
from training.simulator.structures import Modes, poles_of
from training.simulator.truth import Simulation, Truth, plain_peaks, products_of

EXACT = 1e-6  # of the peak: with less noise than this, every mode has to be found


def anywhere(chance: Chance, count: int) -> tuple[Complexes, Reals]:
    """Poles, and the size of each mode. With no noise to hide them they may overlap, as in a test of Prony's method."""
    number = chance.count(1, min(count // 8, 16))
    frequency = chance.between(3 * tau / count, 2.8, number) * chance.one_of(1, 1, chance.magnitude(0.1, 1))
    rates = chance.magnitude(1.5 / count, 0.06) * chance.magnitude(0.3, 3, number)
    poles = poles_of(np.maximum(frequency, 2 * tau / count), np.minimum(rates / frequency, 0.4))
    if number > 1 and chance.happens(0.25):
        poles[1] = poles[0] - poles[0].real * (chance.between(-0.3, 0.3) + 1j * chance.between(0.5, 3))
    return poles, chance.magnitude(chance.one_of(0.9, 0.3, 0.003), 1, number)


def ideal_string(chance: Chance, count: int) -> tuple[Complexes, Reals]:
    """Exact multiples. Unlike those of distortion, they fall off slowly from the first."""
    order = 1.0 + np.arange(chance.count(2, 12)) * chance.one_of(1, 1, 2)
    first = chance.magnitude(0.3, 2.6) / order[-1]
    damping = max(chance.magnitude(0.0005, 0.02), 1 / (first * count)) * order ** chance.one_of(0, 0, -1, -0.5)
    return poles_of(first * order, np.minimum(damping, 0.2)), (1 + np.arange(len(order))) ** -chance.between(0, 1.7)


def well_damped(chance: Chance, count: int) -> tuple[Complexes, Reals]:
    """A servo, a suspension or a circuit, which overshoots once or twice."""
    frequency = chance.magnitude(4 * tau / count, 0.6) * np.array([1, chance.between(2, 4)])[: chance.one_of(1, 1, 2)]
    return poles_of(frequency, chance.between(0.1, 0.66, len(frequency))), chance.magnitude(0.3, 1, len(frequency))


def undamped(chance: Chance, count: int) -> tuple[Complexes, Reals]:
    """Some or all of the modes, of which two may lie only a line or two apart."""
    poles, sizes = anywhere(chance, min(count, 48))
    poles = 1j * poles.imag + poles.real * chance.magnitude(0.02, 0.5) * (
        chance.normal(len(poles)) > chance.one_of(0, 9)
    )
    poles[0] = 1j * poles[0].imag + chance.one_of(0, 0, 0, chance.between(0, 4) / count)
    if len(poles) > 1 and chance.happens(0.3):
        poles[1] = poles[0] + 1j * chance.magnitude(0.5, 8) * tau / count
    return poles, sizes**0.5


def one_or_two(chance: Chance, count: int) -> tuple[Complexes, Reals]:
    """A tuning fork, a crystal or a beam, which rings for much of the record."""
    frequency = chance.magnitude(0.1, 1) * np.array([1, chance.between(1.5, 2.8)])[: chance.one_of(1, 2)]
    return 1j * frequency - chance.magnitude(2, 40, len(frequency)) / count, chance.magnitude(0.2, 1, len(frequency))


def textbook(chance: Chance) -> Simulation:
    pattern = chance.one_of(
        anywhere, anywhere, anywhere, ideal_string, well_damped, undamped, undamped, one_or_two, one_or_two
    )
    count, rate = int(chance.magnitude(64 if pattern is anywhere else 300, 6000)), sensors.sample_rate(chance)
    poles, sizes = pattern(chance, count)
    shapes = np.vstack([sizes, sizes * chance.normal(chance.one_of(0, 0, 0, 1, 3), len(poles))])
    modes, level = (
        Modes(poles, shapes),
        chance.one_of(1e-13, chance.magnitude(1e-8, 1e-4), *chance.magnitude(1e-4, 0.02, 3)),
    )
    is_frf = pattern is not undamped and chance.happens(0.25)
    simulation = (_as_frf if is_frf else _as_decay)(chance, modes, count, level, rate)
    return Simulation(simulation.measurement, simulation.truth.at_rate(rate))


def rung_by_a_burst(chance: Chance) -> Simulation:
    """A loudspeaker or a piezo plays a few cycles near a sharp mode. The burst is in the record, and is no mode."""
    count, rate, level = int(chance.magnitude(2000, 10000)), sensors.sample_rate(chance), chance.magnitude(1e-4, 5e-3)
    poles = np.array([1j * chance.magnitude(0.15, 1.5) - chance.magnitude(3, 30) / count])
    x = ringing.after_a_tone_burst(chance, np.exp(poles[:, None] * np.arange(count)).imag, poles[0].imag)
    x = np.pad(x, ((0, 0), (int(count * chance.between(0, 0.2)), 0)))
    truth = Truth(poles, -poles.real, np.outer(-poles.real, [0.6, 1.5]), np.array([True]), effects=("tone burst",))
    return Simulation(ImpulseResponse((x + level * chance.normal(*x.shape))[:, None], rate), truth.at_rate(rate))


def _as_decay(chance: Chance, modes: Modes, count: int, level: float, rate: float) -> Simulation:
    """An impulse response or a step response, which may have a quiet lead, and in that a machine's tone."""
    poles, time = modes.poles, np.arange(count)
    phases = np.exp(1j * chance.one_of(0, np.pi / 2, chance.between(0, tau, len(poles))))
    waves, products = np.exp(poles[:, None] * time), np.zeros(0)
    wander = chance.magnitude(0.05, 2) * (len(poles) < 3 and not poles.real.any() and chance.has("wander", 0.6))
    waves *= np.exp(1j * wander * chance.coloured((count,), 3))
    if level > EXACT and len(poles) < 6 and chance.has("harmonics", 0.4):
        x = ringing.with_harmonics(chance, Modes(poles, modes.shapes * phases), waves)
        products = products_of(poles.imag[np.argsort(-modes.shapes[0])])
    else:
        x = (modes.shapes * phases @ waves).imag
    x -= x[:, :1] * chance.happens(0.3)
    is_lasting = len(poles) < 4 and level > EXACT and count > 1000 and poles.real.min() > -0.02 * poles.imag.min()
    if is_lasting and chance.has("tone burst", 0.4):
        x = ringing.after_a_tone_burst(chance, x, poles[0].imag)
    if is_lasting and poles.imag.max() < 1 and chance.has("carrier", 0.3):
        x = sensors.with_carrier(chance, x, poles.imag.max())
    peak, tones = np.abs(x).max(), np.zeros(0)
    if count > 300 and chance.happens(0.45):
        x = np.pad(x, ((0, 0), (int(count * chance.between(0.04, 0.4)), 0)))
        if chance.happens(0.4):
            tones = chance.between(0.1, 2.5, 1)
            x += peak * chance.magnitude(0.003, 0.4) * np.sin(tones * np.arange(x.shape[1]) + chance.between(0, tau))
    x += level * peak * chance.normal(*x.shape)
    if is_lasting and chance.has("filter starting", 0.45):
        x = sensors.with_filter_starting(chance, x, poles.imag.max())
    rates = np.maximum(np.abs(poles.real), 1 / count)
    parts = modes.shapes[..., None] / 2 / (1j * (poles.imag - poles.imag[:, None]) + rates[:, None])
    truth = _truth(poles, parts, np.full(len(poles), len(x) * count * (level * peak) ** 2), count, level, tones)
    blur = 6 * wander / count
    truth = replace(truth, reach=truth.reach + blur, rates=truth.rates + np.array([-blur, blur]), products=products)
    return Simulation(ImpulseResponse(x[:, None], rate), truth)


def _as_frf(chance: Chance, modes: Modes, count: int, level: float, rate: float) -> Simulation:
    lines, power = np.arange(1, count + 1) * np.pi / count, chance.one_of(0, 1, 2)
    h = modes.transfer(lines, power)
    floor = 10 * level * np.median(np.abs(h))
    noise = np.full(len(modes.poles), 2 * len(h) * floor**2)
    truth = _truth(modes.poles, modes.parts(modes.poles.imag, power), noise, count, level, np.zeros(0))
    return Simulation(
        FrequencyResponse(lines / tau * rate, (h + floor * chance.complex_normal(*h.shape))[:, None]), truth
    )


def _truth(poles: Complexes, parts: Complexes, noise: Reals, count: int, level: float, tones: Reals) -> Truth:
    reach = np.maximum(np.abs(poles.real), 1 / count)
    rates = np.sort(np.outer(-poles.real, [0.6, 1.5])) + np.array([-0.1, 0.1]) / count
    is_plain = plain_peaks(parts, noise, poles, reach) | (level < EXACT)
    return Truth(poles, reach, rates, is_plain, tones, effects=("textbook",))
