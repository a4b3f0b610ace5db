"""FRFs as an analyser exports them. The top line is at 1."""

from dataclasses import replace
from math import tau

import numpy as np
from scipy import fft

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.measurement import FrequencyResponse
from training.simulator import decays, sensors, structures
from training.simulator.chance import Chance
from training.simulator.ringing import Nonlinearity
from training.simulator.structures import Modes
from training.simulator.truth import Simulation, Truth, plain_peaks

MOST_VALUES = 40000  # lines × channels, which keeps training quick
FINER = 4  # times as many lines stand for the continuous FRF that a window blurs


def frf(chance: Chance) -> Simulation:
    if chance.happens(0.22):
        return from_hammer_hits(chance)
    channels, top = chance.one_of(1, chance.count(1, 30)), sensors.sample_rate(chance) * 2
    count = min(int(chance.magnitude(200, 6400)), MOST_VALUES // channels)
    is_blurred = count * channels < MOST_VALUES / 2 and chance.has("leakage", 0.5)
    lines, power = np.arange(1, count + 1) / count, chance.one_of(0, 1, 2, 2)
    modes = surveyed_modes(chance, count, channels, power, 0.1 if is_blurred else 0.3)
    poles = modes.poles
    shift = roving_shifts(chance, poles) * (channels > 1 and chance.has("roving mass", 0.55))
    skew = chance.between(0.05, 0.6) * chance.has("skewed peaks", 0.35)
    fine = np.arange(1, FINER * count + 1) / (FINER * count) if is_blurred else lines
    h, crowd = with_moving_poles(chance, modes, fine, power, shift, skew), np.zeros(0)
    h = with_leakage(chance, h) if is_blurred else h
    if chance.has("dense band", 0.08):
        dense = structures.dense_band(chance, modes, 1.1, 1.5 / count)
        h, crowd = h + dense.transfer(lines, power), dense.poles
    if chance.has("fixture", 0.35):
        h = h + structures.fixture(chance, modes, (0.02, 1), power).transfer(lines, power)
    if chance.has("feed-through", 0.15):  # a transmissibility's 1, or a stiff mode far above, dwarfs the lesser peaks
        h = h + np.abs(h).max(axis=1, keepdims=True) * chance.magnitude(0.01, 0.3) * chance.one_of(-1, 1)
    h = as_analysed(chance, h, lines)
    floor = noise_floor(chance, h, lines)
    h, tones = with_hum(chance, h + floor * chance.complex_normal(*h.shape), floor, top)
    reach = np.maximum(-poles.real * (1 + shift + 2 * skew), 1 / count)
    noise = 2 * channels * np.interp(poles.imag, lines, floor) ** 2
    first = int(count * chance.between(0.02, 0.5)) if chance.happens(0.15) else 0
    is_inside = (poles.imag - reach > lines[first] + 7 / count) & (poles.imag + reach < 0.97)
    is_plain = plain_peaks(modes.parts(poles.imag, power), noise, poles, reach) & is_inside
    rates = np.column_stack([-0.6 * poles.real, -1.5 * poles.real * (1 + shift + 2 * skew) + 0.6 * is_blurred / count])
    truth = Truth(poles, reach, rates, is_plain, tones, crowd=crowd, effects=tuple(chance.effects))
    return Simulation(FrequencyResponse(lines[first:] * top, h[:, None, first:]), truth.at_rate(tau * top))


def surveyed_modes(chance: Chance, count: int, channels: int, power: int, narrowest: float) -> Modes:
    """No half-width is much under `narrowest` lines."""
    most, damping = (12, (0.015, 0.1)) if chance.happens(0.2) else (40, (0.0005, 0.04))
    modes = structures.structure(chance, (8 / count, 1.4), most, damping, channels)
    if count > 1500 and chance.happens(0.1):
        modes = structures.drum_or_deck(chance, (8 / count, 1.2), channels)
    if chance.has("suspension", 0.2):
        modes = structures.with_suspension(chance, modes, 3 / count)
    poles = np.minimum(modes.poles.real, -narrowest * chance.magnitude(0.5, 2) / count) + 1j * modes.poles.imag
    # With like modal masses the peaks of an accelerance are alike, and those of a receptance fall.
    shapes = modes.shapes * (np.abs(poles) / np.abs(poles).min()) ** (chance.between(0.3, 1) * (power - 2))
    modes = Modes(poles, shapes)
    if chance.happens(0.3):
        modes = structures.with_crosswise_modes(chance, modes, (8 / count, 1), power)
    return structures.with_complex_shapes(chance, modes) if chance.has("complex shapes", 0.4) else modes


def roving_shifts(chance: Chance, poles: Complexes) -> Reals:
    """In half-widths. A sensor's mass moves a pole by a share of its frequency, which can be far for a sharp peak."""
    if chance.happens(0.55):
        return np.full(len(poles), chance.between(0.05, 0.9))
    return np.asarray(np.minimum(chance.magnitude(3e-4, 4e-3) * poles.imag / -poles.real, 6))


def with_moving_poles(chance: Chance, modes: Modes, lines: Reals, power: int, shift: Reals, skew: float) -> Complexes:
    """A roving sensor shifts each point's poles by `shift` half-widths; a force that varies smears them to one side."""
    rates = -modes.poles.real
    if not shift.any() and not skew:
        return modes.transfer(lines, power)
    steps = skew * np.linspace(0, 1, 5 if skew else 1) ** 2 * (1 + 3j)
    rows = []
    for shapes in modes.shapes[:, None] if shift.any() else [modes.shapes]:
        moved = modes.poles + rates * (
            chance.between(-1, 1, (2, len(rates))) * [0.3 * np.minimum(shift, 1), 1j * shift]
        ).sum(axis=0)
        rows.append(np.mean([Modes(moved - step * rates, shapes).transfer(lines, power) for step in steps], axis=0))
    return np.vstack(rows)


def with_leakage(chance: Chance, fine: Complexes) -> Complexes:
    """A window on the records, or their sudden end, tapers the impulse response. A narrow peak becomes its image."""
    count = fine.shape[1]
    lag = np.abs(fft.fftfreq(2 * count)) * FINER  # in record lengths
    hann = np.exp(-np.square(lag / 0.37))  # the correlation of a Hann window with itself
    taper = chance.one_of(hann, hann, np.maximum(1 - lag, 0), 1.0 * (lag < chance.between(0.5, 1)))
    blurred: Complexes = fft.fft(fft.ifft(np.hstack([fine, fine[:, ::-1]])) * taper)
    return blurred[:, FINER - 1 : count : FINER]


def as_analysed(chance: Chance, h: Complexes, lines: Reals) -> Complexes:
    """The errors that multiply an FRF."""
    if chance.has("delay", 0.3):
        h = h * np.exp(-1j * lines * chance.between(0, 3))
    if chance.has("calibration", 0.3):  # a coupler's or a mounting's own response, slow against any mode
        h = h * np.exp(chance.magnitude(0.01, 0.2) * random_ripple(chance, (1, len(lines)), len(lines) / 4))
    if chance.has("ripple", 0.5):  # hits that differ a little, and whatever else moves the structure
        size = np.full((len(h), 1), chance.magnitude(0.002, 0.08))
        size[0] *= 5 if len(h) > 4 and chance.has("bad point", 0.4) else 1
        shape = (chance.one_of(1, len(h), len(h)), len(lines))
        h = h * (1 + size * random_ripple(chance, shape, chance.magnitude(1, 60)))
    if chance.has("echo", 0.12):  # a bounce that the force missed, or a reflection in a tube
        delay = tau * len(lines) * chance.magnitude(0.01, 0.3, (chance.one_of(1, len(h)), 1))
        h = h * (1 + chance.magnitude(0.005, 0.12) * np.exp(-1j * delay * lines))
    return h


def random_ripple(chance: Chance, shape: tuple[int, int], span: float) -> Complexes:
    return chance.smooth(shape, span) + 1j * chance.smooth(shape, span)


def noise_floor(chance: Chance, h: Complexes, lines: Reals) -> Reals:
    """(lines,): the noise's deviation, which rises wherever the force is weak."""
    floor = np.median(np.abs(h)) * chance.magnitude(2e-4, 0.25) * np.ones(len(lines))
    if chance.has("noisy at the bottom", 0.4):
        floor *= 1 + (chance.between(0.01, 0.08) / lines) ** chance.one_of(1, 2, 4)
    if chance.has("integrated twice", 0.1):  # an accelerometer's noise and drift, in a receptance
        floor *= 1 + (chance.between(0.05, 0.2) / lines) ** 2
    if chance.has("force rolls off", 0.35):
        floor /= np.maximum(np.abs(np.sinc(lines / chance.between(0.5, 1.2))), 0.02)
    if chance.has("double hit", 0.1):
        floor /= np.abs(1 + chance.between(0.5, 0.97) * np.exp(-1j * tau * chance.between(3, 40) * lines))
    if chance.has("force drops at resonance", 0.15):
        floor *= np.sqrt(1 + np.mean(np.abs(h) ** 2, axis=0) / np.median(np.abs(h) ** 2) * chance.magnitude(0.003, 0.1))
    return np.asarray(floor)


def with_hum(chance: Chance, h: Complexes, floor: Reals, top: float) -> tuple[Complexes, Reals]:
    """Hum is not in step with the force, so it leaves spikes of any phase, one line wide or spread by leakage."""
    if not chance.has("hum", 0.3):
        return h, np.zeros(0)
    count = h.shape[1]
    is_spread = chance.happens(0.4)
    places = sensors.hum_frequencies(chance, 2 * top, has_machines=not is_spread) / np.pi * count - 1
    places = places[(places > 1) & (places < count - 2)]
    places = places if is_spread else np.rint(places)
    at = np.rint(places).astype(int)
    sizes = floor[at] * chance.magnitude(3, 30) + np.abs(h[:, at]) * chance.magnitude(0.05, 3)
    offset = np.arange(count) - places[:, None]
    spikes = np.sinc(offset) * np.exp(-1j * np.pi * offset)
    return h + sizes * np.exp(1j * chance.between(0, tau, sizes.shape)) @ spikes, (places + 1) / count


def from_hammer_hits(chance: Chance) -> Simulation:
    """The FFT of real ringing, with all its harmonics and drift, and cut off where the record ends."""
    count, rate = 2 * int(chance.magnitude(400, 6400)), sensors.sample_rate(chance)
    modes = decays.ringing_modes(chance, count, chance.one_of(1, 1, 3, 6))
    # With no window, the lowest modes may still ring where the record ends.
    slowest = chance.one_of(chance.between(2, 6), chance.magnitude(0.08, 2)) / count
    modes = replace(modes, poles=np.minimum(modes.poles.real, -slowest) + 1j * modes.poles.imag)
    law, (others, crowd) = Nonlinearity.draw(chance, modes.poles, count), decays.surroundings(chance, modes, count)
    x = decays.struck(chance, modes, law, others, count)
    x = sensors.distorted(chance, x) if chance.has("distortion", 0.3) else x
    noise = np.abs(x).max() * chance.magnitude(2e-5, 0.01) * sensors.sensor_noise(chance, x.shape)
    logged = sensors.logged(chance, x, noise, rate)
    truth = decays.truth_of(chance, modes, law, count, sensors.noise_power(noise, modes.poles.imag))
    kept = slice(1, int(0.42 * count))
    measurement = FrequencyResponse(fft.rfftfreq(count, 1 / rate)[kept], fft.rfft(logged.samples)[:, None, kept])
    return Simulation(measurement, replace(truth, tones=logged.tones, crowd=crowd).at_rate(rate))
