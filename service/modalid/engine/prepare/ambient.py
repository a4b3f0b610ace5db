"""Recognize and prepare ambient vibration. Its correlation functions are free decays, and are searched as such."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.prepare.record import Record, ends_of
from modalid.engine.prepare.recording import Recording
from modalid.engine.result import Event
from modalid.engine.spectra.model import channel_power, power
from modalid.engine.spectra.spectrum import decay_spectrum

FEWEST_SAMPLES = 1024  # fewer hold too few cycles of any mode to average its randomness out
BLOCKS = 32  # of a recording, in which its level and its lines are followed
PROMINENT = 3.0  # in power over the lines around it, which the median of so many blocks of noise never reaches
UNPREDICTABLE = 0.4  # of a line's energy from block to block; a tone or a slow decay leaves under a third
RANDOM_SHARE = 0.1  # of the peaks' energy
LAG_SHARE = 8  # the correlations reach over this part of the record
MOST_LAG_VALUES = 2**19
MOST_REFERENCES = 3  # as many modes as can share one peak


def is_random(series: Reals) -> bool:
    """Whether (channels, samples) has peaks that last throughout, and keep no phase, as only random forces give."""
    if series.shape[1] < FEWEST_SAMPLES:
        return False
    size = fft.prev_fast_len(series.shape[1] // BLOCKS, real=True)
    blocks = series[:, : BLOCKS * size].reshape(len(series), BLOCKS, size).astype(np.float32)
    lines = fft.rfft((blocks - blocks.mean(axis=2, keepdims=True)) * np.hanning(size).astype(np.float32))[..., 2:-1]
    powers = power(lines)
    lasting = np.sort(powers, axis=1)[:, BLOCKS // 2] / np.log(2)
    mean, floor = powers.mean(axis=1), _floor(lasting)
    channel, line = np.nonzero(lasting > PROMINENT * floor)
    if not len(line):
        return False
    strongest = np.argsort(-lasting[channel, line], kind="stable")[:512]
    channel, line = channel[strongest], line[strongest]
    windows = sliding_window_view(lines[channel, :, line].astype(complex), 5, axis=1)
    gram = windows.conj().transpose(0, 2, 1) @ windows
    gram += np.eye(5) * (1e-9 * gram[:, :1, :1].real + 1e-60)
    is_unpredictable = 1 / np.linalg.inv(gram)[:, -1, -1].real > UNPREDICTABLE * gram[:, -1, -1].real
    excess = (lasting - floor)[channel, line]
    passing = float(np.where(mean > PROMINENT * lasting, mean - lasting, 0).sum())
    return bool(excess[is_unpredictable].sum() > max(RANDOM_SHARE * excess.sum(), passing / 2))


def _floor(spectra: Reals) -> Reals:
    """(channels, lines): the higher of the valleys within an octave below and above, so that a slope is no peak."""
    from scipy.ndimage import minimum_filter1d, uniform_filter1d

    smooth, floor, first = uniform_filter1d(spectra, 3, mode="nearest"), np.full(spectra.shape, np.inf), 2
    while first < spectra.shape[1]:
        reach = first | 1
        part, own = smooth[:, : 3 * first + 2], slice(first, 2 * first)
        sides = [
            minimum_filter1d(part, reach + 2, mode="nearest", origin=side * (reach + 1) // 2)[:, own]
            for side in (1, -1)
        ]
        floor[:, own], first = 1.5 * np.maximum(*sides), 2 * first
    return floor


def prepare_ambient(recording: Recording) -> Record:
    rate, samples = recording.sample_rate_hz, recording.samples[:, recording.start :]
    count = samples.shape[1]
    size = fft.prev_fast_len(count, real=True)
    steadying = _steadying(samples[:, :size])
    lines = np.empty((len(samples), size // 2 + 1), np.complex64)
    time = np.linspace(-1, 1, size)
    for row, out in zip(samples[:, :size], lines, strict=True):
        out[:] = fft.rfft((row - row.mean() - time * (row @ time / (time @ time))) * steadying)
    references = _references(lines)
    lags = min(size // LAG_SHARE, MOST_LAG_VALUES // (len(references) * len(lines)))
    lags = fft.prev_fast_len(max(lags, min(size // 2, 128)), real=True)
    unbiased = 1 / (size - np.arange(lags))
    correlations = np.array(
        [fft.irfft(row * one.conj(), size)[:lags] * unbiased for one in references for row in lines]
    )
    spectrum = decay_spectrum(correlations, rate, np.zeros(len(correlations)))
    # The error of a correlation has the spectrum of the signal, squared.
    # Weights that followed it into every peak would flatten the peaks, so they follow its geometric mean.
    level = np.exp(smoothed(np.log(channel_power(lines).astype(float) + 1e-30), size / lags, 0.1))[
        1 : len(spectrum.x) + 1
    ]
    channels = recording.channels.repeated(len(references))
    return Record(
        replace(spectrum, gain=spectrum.gain * (np.median(level) + 1e-30) / (level + 1e-12 * level.max() + 1e-30)),
        replace(channels, setups=0 * channels.setups),
        rate,
        (0.0, rate / 2),
        recording.warnings,
        start_s=recording.seconds(recording.start),
        hit_s=recording.seconds(recording.start),
        ends=ends_of(correlations, np.zeros(len(correlations))),
        excitation="ambient",
        events=(Event(recording.seconds(recording.start), recording.seconds(recording.start + size - 1)),),
        ambient_lines=lines[:, : (size + 1) // 2],
        ambient_s=size / rate,
    )


def smoothed(powers: Reals, step: float, share: float) -> Reals:
    """The mean around every `step`th line, over a few steps or that `share` of the frequency."""
    total, centres = np.append(0, np.cumsum(powers)), np.arange(0, len(powers), step)
    reach = np.maximum(1.5 * step, share * centres)
    first, end = (np.clip(np.rint(centres + side * reach).astype(int), 0, len(powers) - 1) for side in (-1, 1))
    mean: Reals = (total[end + 1] - total[first]) / (end + 1 - first)
    return mean


def _steadying(samples: Reals) -> Reals:
    """(samples,): one over the slowly changing level, without which a gust would count for more than it knows."""
    size = samples.shape[1] // 8
    levels = np.array(
        [np.diff(row[: 8 * size]).astype(np.float32)[: 8 * size - 8].reshape(8, -1).var(axis=1) for row in samples]
    )
    level = np.sqrt((levels / (levels.mean(axis=1, keepdims=True) + 1e-30)).mean(axis=0) + 0.01)
    if level.max() < 1.5 * level.min():
        return np.ones(1)
    return np.asarray(np.interp(np.arange(samples.shape[1]), (np.arange(8) + 0.5) * size, 1 / level))


def principal_directions(lines: Complexes, count: int) -> Reals:
    """(channels, count): the mixtures that hold the most, with the lines levelled so that a weak mode counts too."""
    sample = lines[:, 1 :: 1 + lines.size // 2**19].astype(complex)
    sample /= channel_power(sample) ** 0.35 + 1e-30
    directions: Reals = np.linalg.eigh((sample @ sample.conj().T).real)[1][:, ::-1][:, :count]
    return directions


def _references(lines: Complexes) -> Complexes:
    """A few mixtures of the channels in which every mode shows. The first, which the classical methods get, has all."""
    directions = principal_directions(lines, 2 * MOST_REFERENCES)
    directions = directions * np.sign(directions[np.abs(directions).argmax(axis=0), np.arange(directions.shape[1])])
    count = directions.shape[1]
    mixing = np.cos(np.pi * np.outer(np.arange(min(count, MOST_REFERENCES)), np.arange(count) + 0.5) / count)
    mixed: Complexes = (mixing @ directions.T).astype(np.float32) @ lines
    return mixed
