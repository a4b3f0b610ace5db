"""Taps or a release with no force measured, on anything from a pendulum to a bell."""

from dataclasses import replace
from math import tau

import numpy as np
from scipy import signal

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.measurement import ImpulseResponse
from training.simulator import ringing, sensors, structures
from training.simulator.chance import Chance
from training.simulator.ringing import Nonlinearity
from training.simulator.structures import Modes
from training.simulator.truth import Simulation, Truth, plain_peaks, products_of

TOP = 2.5  # radians a sample, where an anti-alias filter begins
DISTORTING = {"harmonics", "bolted joint", "distortion", "the other axis", "clipped", "repeated frames", "dry friction"}


def decay(chance: Chance) -> Simulation:
    count = int(chance.magnitude(300, 20000))
    return recorded(chance, ringing_modes(chance, count, chance.one_of(1, 1, 1, 1, 2, 3, 3, 6)), count, 1)


def pendulum(chance: Chance) -> Simulation:
    """One slow mode or two, as a pendulum, a ruler or a circuit has, on video or on a cheap logger."""
    count, damping = int(chance.magnitude(150, 6000)), (0.0003, chance.one_of(0.003, 0.02, 0.05, 0.15, 0.6))
    band = (3 * tau / count, chance.magnitude(0.15, 0.9))
    modes = structures.structure(chance, band, chance.one_of(1, 1, 2), damping, chance.one_of(1, 1, 2, 3))
    poles = np.minimum(modes.poles.real, -0.05 / count) + 1j * modes.poles.imag
    return recorded(chance, Modes(poles, modes.shapes * chance.one_of(1, 1j, 1j, np.exp(1j))), count, 2)


def recorded(chance: Chance, modes: Modes, count: int, cheapness: float) -> Simulation:
    """A logger of more `cheapness` has its faults so many times as often."""
    rate = sensors.sample_rate(chance)
    poles, law = modes.poles, Nonlinearity.draw(chance, modes.poles, count)
    main = poles[np.argmax(np.sum(np.abs(modes.shapes) ** 2, axis=0) / (np.abs(poles.real) + 1 / count))]
    others, crowd = surroundings(chance, modes, count)
    x = struck(chance, modes, law, others, count)
    if chance.has("slow release", 0.15):
        x = ringing.with_slow_release(chance, x, tau / poles.imag.max())
    elif len(poles) < 3 and chance.has("tone burst", 0.12):
        x = ringing.after_a_tone_burst(chance, x, main.imag)
    if chance.has("stopped by hand", 0.1):
        x = ringing.stopped_by_hand(chance, x, main.imag)
    x = with_lead(chance, x, main)
    if main.real * count < -2 and chance.has("more taps", 0.25):
        x = with_more_taps(chance, x, modes, law, count)
    x = sensed(chance, x, poles, cheapness)
    noise = np.abs(x).max() * chance.magnitude(2e-5, 0.05) * sensors.sensor_noise(chance, x.shape)
    if chance.has("ambient vibration", 0.1):
        noise += ambient_vibration(chance, modes, x.shape[1]) * np.abs(x).max() * chance.magnitude(1e-3, 0.02)
    logged = sensors.logged(chance, x, noise, rate)
    samples = logged.samples
    if poles.imag.max() < 0.5 and chance.has("repeated frames", 0.12 * cheapness):
        samples = sensors.with_repeated_frames(chance, samples)
    truth = replace(truth_of(chance, modes, law, count, sensors.noise_power(noise, poles.imag)), tones=logged.tones)
    return Simulation(ImpulseResponse(samples[:, None], rate), replace(truth, crowd=crowd).at_rate(rate))


def ringing_modes(chance: Chance, count: int, channels: int) -> Modes:
    most, damping = (3, (0.03, 0.3)) if chance.happens(0.12) else (24, (0.0005, 0.05))
    modes = structures.structure(chance, (4 * tau / count, TOP), most, damping, channels)
    if count > 3000 and chance.happens(0.15):
        modes = structures.drum_or_deck(chance, (4 * tau / count, TOP), channels)
    if chance.has("suspension", 0.1):
        modes = structures.with_suspension(chance, modes, 3 * tau / count)
    rates = np.minimum(modes.poles.real, -0.3 / count)
    if chance.happens(0.15):  # the record ends long before the ringing does; rarely it grows
        rates = -chance.magnitude(0.01, 1.5) * np.exp(0.7 * chance.normal(len(rates))) / count
        rates *= chance.one_of(*[1] * 10, 0, -1)
    elif chance.happens(0.14):  # held at their nodes, as a tuning fork or a bar is, some outlast the others by far
        lasting = chance.rng.integers(len(rates), size=chance.count(1, len(rates)))
        rates[lasting] = -chance.magnitude(0.003, 1) * np.exp(chance.normal(len(lasting))) / count
    phases = np.exp(1j * chance.one_of(0, 0, np.pi / 2, chance.between(0, tau, len(rates))))
    modes = Modes(rates + 1j * modes.poles.imag, modes.shapes * phases)
    if chance.happens(0.3):
        as_velocity = Modes(modes.poles - 1 / count, modes.shapes / np.abs(modes.poles))
        more = structures.with_crosswise_modes(chance, as_velocity, (4 * tau / count, TOP), 1)
        added = slice(len(rates), None)
        modes = modes.plus(Modes(more.poles[added], (more.shapes * np.abs(more.poles))[:, added]))
    return structures.with_complex_shapes(chance, modes)


def surroundings(chance: Chance, modes: Modes, count: int) -> tuple[Modes, Complexes]:
    """All that rings beside the modes, and of that, the poles of any dense band."""
    others = Modes(modes.poles[:0], modes.shapes[:, :0])
    if len(modes.poles) > 2 and chance.has("dense band", 0.12):
        others = structures.dense_band(chance, modes, TOP, 4 / count)
    crowd = others.poles
    if chance.has("fixture", 0.25 if len(modes.poles) > 1 else 0.1):
        as_velocity = Modes(modes.poles - 1 / count, modes.shapes / np.abs(modes.poles))
        faint = structures.fixture(chance, as_velocity, (4 * tau / count, min(TOP, 2 * modes.poles.imag.max())), 1)
        others = others.plus(replace(faint, shapes=faint.shapes * np.abs(faint.poles)))
    return others, crowd


def struck(chance: Chance, modes: Modes, law: Nonlinearity, others: Modes, count: int) -> Reals:
    """(channels, samples) from the moment of the hit."""
    waves = law.waves(chance, modes.poles, count)
    if len(modes.poles) > 1 and chance.has("resonator", 0.1):
        waves = ringing.with_resonator(chance, modes, waves)
    x = ringing.with_harmonics(chance, modes, waves) if chance.has("harmonics", 0.25) else (modes.shapes @ waves).imag
    if len(others.poles):
        span = min(int(12 / -others.poles.real.max()), count)
        x[:, :span] += (others.shapes @ np.exp(others.poles[:, None] * np.arange(span))).imag
    if len(modes.poles) > 2 and chance.has("bolted joint", 0.08):
        x = ringing.with_opening_joint(chance, x, modes, waves)
    if chance.has("knock", 0.3):
        x = ringing.with_knock(chance, x)
    if chance.has("moving source", 0.1):
        x = ringing.with_moving_source(chance, x)
    if chance.has("room", 0.15):
        x = ringing.in_a_room(chance, x, max(-modes.poles.real.min(), 4 / count))
    if chance.has("rattle", 0.2):
        x = ringing.with_rattle(chance, x)
    return np.asarray(x)


def with_lead(chance: Chance, x: Reals, main: complex) -> Reals:
    """Before the decay: quiet, a hand that pulls at the structure, or a drive near its main mode."""
    if not chance.happens(0.6):
        return x
    lead = np.zeros((len(x), int(x.shape[1] * chance.magnitude(0.01, 0.6)) + 4))
    time = np.arange(-lead.shape[1], 0)
    if chance.has("handled before", 0.2):
        hand = chance.coloured(lead.shape, 2) * signal.windows.hann(lead.shape[1])
        lead += np.abs(x).max() * chance.between(0.05, 0.5) * hand
    elif chance.has("held before", 0.1):
        lead += x[:, :1] * np.minimum((time - time[0]) / -time[0] * chance.between(1, 4), 1)
    elif chance.has("driven before", 0.08):
        span = min(int(3 * tau / main.imag), x.shape[1])
        start = 2 * x[:, :span] @ np.exp(-1j * main.imag * np.arange(span)) / span
        rise = np.minimum((time - time[0]) / -time[0] * chance.magnitude(1, 30), 1)
        lead += (start[:, None] * np.exp(1j * main.imag * chance.between(0.99, 1.01) * time)).real * rise
    return np.hstack([lead, x])


def with_more_taps(chance: Chance, x: Reals, modes: Modes, law: Nonlinearity, count: int) -> Reals:
    """Each at its own place and with its own force, and on top of what still rings."""
    for _ in range(chance.count(1, max(min(30000 // count, 8), 1))):
        shapes = modes.shapes * (1 + chance.one_of(0.05, 0.5) * chance.normal(len(modes.poles)))
        tap = (shapes @ law.waves(chance, modes.poles, count, chance.between(0.3, 1.2))).imag
        overlap = int(count * chance.one_of(0, chance.between(0, 0.5)))
        x = np.pad(x, ((0, 0), (0, count - overlap)))
        x[:, -count:] += tap
    return x


def sensed(chance: Chance, x: Reals, poles: Complexes, cheapness: float) -> Reals:
    if len(x) > 1 and len(poles) < 3 and poles.imag.max() < 1 and chance.has("the other axis", 0.25 * cheapness):
        x = ringing.with_the_other_axis(chance, x)
    if chance.has("distortion", 0.25 * cheapness):
        x = sensors.distorted(chance, x)
    if chance.has("tremor", 0.08 * cheapness):
        x = ringing.with_tremor(chance, x)
    if chance.has("uneven clock", 0.15 * cheapness):
        x = sensors.with_uneven_clock(chance, x)
    x = sensors.filtered(chance, x, poles.imag.min(), poles.imag.max())
    if poles.imag.max() < 0.5 and chance.has("carrier", 0.06 * cheapness):
        x = sensors.with_carrier(chance, x, poles.imag.max())
    if chance.has("filter starting", 0.04):
        x = sensors.with_filter_starting(chance, x, poles.imag.max())
    if chance.has("clipped", 0.06):
        limit = np.abs(x).max() * chance.between(0.5, 0.9)
        x = np.clip(x, -limit, limit)
    return x


def ambient_vibration(chance: Chance, modes: Modes, count: int) -> Reals:
    """Of unit variance: footsteps and air keep the same modes moving a little."""
    roots = np.exp(modes.poles - 1 / count)
    motions = [signal.lfilter([1], [1, -root], chance.normal(count) + 0j) for root in roots]
    x: Reals = (modes.shapes @ np.array(motions)).imag
    return np.asarray(x / x.std())


def truth_of(chance: Chance, modes: Modes, law: Nonlinearity, count: int, noise: Reals) -> Truth:
    """`noise` is its power at each mode."""
    poles = modes.poles
    rates = np.maximum(np.abs(poles.real), 0.01 / count)
    span, reach = np.minimum(count, 2 / rates), np.maximum(law.reach(poles), np.pi / count)
    sums = (1 - np.exp(-rates * count))[:, None] / (1j * (poles.imag - poles.imag[:, None]) + rates[:, None])
    parts = modes.shapes[..., None] / 2 * sums / (1 + law.drag + 3 * law.friction)[:, None]
    is_plain = plain_peaks(parts, noise * np.maximum(span, count / 4), poles, reach) & (poles.imag * span > 3 * tau)
    # Where it hardly falls, a slow change of the gain is as large as the decay.
    margin = np.where(rates * count < (3 if "moving source" in chance.effects else 0.4), 1 / count, 0)
    strongest = np.argsort(-np.linalg.norm(modes.shapes, axis=0))
    return Truth(
        poles,
        reach,
        np.sort(law.rates(poles)) + np.outer(margin, [-1, 1]),
        is_plain,
        products=products_of(poles.imag[strongest]) if DISTORTING & set(chance.effects) else np.zeros(0),
        effects=tuple(chance.effects),
    )
