"""Whether an FRF's impulse response runs forwards in time, and when it begins."""

import numpy as np
from scipy import fft

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.spectra.model import channel_power

LEVEL_BLOCKS = 12
MOST_CHANNELS = 16  # enough to judge a delay or a sign that all channels share
MOST_VALUES = 2**17  # and fewer, if they are long
OVERSAMPLING = 4  # instants to a cell, which is one over the bandwidth
CLEAR_JUMP = 10.0  # in power between adjacent spans; the null of a slow beat gives up to 8
ZOOM = 0.8  # the first line over the last
CLEAR_TURN = 8.0  # three correlated votes, each in standard deviations


def find_direction_and_delay(frequency: Reals, values: Complexes) -> tuple[bool, float]:
    """Whether `values` (channels, lines) are conjugated, and their delay in seconds once that is undone.

    A response begins at once and ends slowly. Where its envelope shows neither, as when it rings through
    the whole record, the sense in which the FRF turns decides, and no delay is assumed.
    """
    flat = _flattened(frequency, values[:: 1 + len(values) // min(MOST_CHANNELS, 1 + MOST_VALUES // len(frequency))])
    envelope, period = _envelope(frequency, flat)
    (rise, onset), (fall, end) = _sharpest_rise(envelope), _sharpest_rise(np.roll(envelope[::-1], 1))
    if max(rise, fall) < CLEAR_JUMP or max(rise, fall) < 2 * min(rise, fall):
        return _turns_backwards(flat), 0.0
    start = onset if rise > fall else end
    # The taper blurs the onset over one cell either way.
    return fall > rise, start * period / len(envelope) if abs(start) > 1.5 * OVERSAMPLING else 0.0


def delay_of_a_zoom(frequency: Reals, values: Complexes) -> float:
    """A narrow sweep is too short in time for its envelope to show a delay, but its flat ends turn at one rate."""
    count = len(frequency) // 8
    if count < 8 or frequency[0] < ZOOM * frequency[-1]:
        return 0.0
    ends, rates = (slice(0, count), slice(-count, None)), []
    for end in ends:
        phase = np.unwrap(np.angle(values[:, end][:, count // 2].conj() @ values[:, end]))
        rates.append(-np.polyfit(frequency[end] - frequency[end].mean(), phase, 1)[0] / (2 * np.pi))
    sizes = np.sqrt(channel_power(values))
    is_flat = all(abs(sizes[end].mean() / np.median(sizes) - 1) < 0.1 for end in ends)
    turns = float(np.mean(rates)) * float(frequency[-1] - frequency[0])
    return float(np.mean(rates)) if is_flat and abs(turns) > 0.1 and np.ptp(rates) < 0.2 * abs(np.mean(rates)) else 0.0


def _flattened(frequency: Reals, values: Complexes) -> Complexes:
    """Take out the overall slope, as a change of quantity would, so that every part of the band has a say."""
    size = np.sqrt(channel_power(values)) + 1e-30
    edges = np.linspace(0, len(size), min(LEVEL_BLOCKS, len(size) // 4) + 1).astype(int)
    levels, places = np.add.reduceat(np.log([size, frequency]), edges[:-1], axis=1) / np.diff(edges)
    places -= places.mean()
    slope = (frequency / frequency[-1]) ** -np.clip(levels @ places / (places @ places), -3, 3)
    size *= slope
    # Drift and integrated noise can make the lowest lines larger than any peak.
    flat: Complexes = values * (slope / np.maximum(size, size[edges[1] :].max()))
    return flat


def _envelope(frequency: Reals, flat: Complexes) -> tuple[Reals, float]:
    """The power of the impulse response over one period of its inverse FFT, and that period in seconds."""
    count = len(frequency)
    step = float(frequency[-1] - frequency[0]) / (count - 1)
    if np.abs(np.diff(frequency) / step - 1).max() > 0.01:
        flat = np.array([np.interp(frequency[0] + step * np.arange(count), frequency, row) for row in flat])
    taper = np.sin(np.pi * (np.arange(count) + 0.5) / count).astype(np.float32)
    length = fft.next_fast_len(OVERSAMPLING * count)
    envelope = np.zeros(length)
    for row in flat:
        envelope += channel_power(fft.ifft(row.astype(np.complex64) * taper, length)[None])
    return envelope, 1 / step


def _sharpest_rise(envelope: Reals) -> tuple[float, int]:
    """The largest jump in power, and the instant, within half a period of 0, at which it is half-way in amplitude."""
    length = len(envelope)
    span = min(16 * OVERSAMPLING, length // 8)
    total = np.cumsum(np.concatenate([envelope[-span:], envelope, envelope[:span]]))
    windows = total[span:] - total[:-span]
    before, after = windows[:length], windows[span:]
    rise = after / (before + 0.01 * after.max() + 1e-300)
    first = int(rise.argmax()) - span // 2
    near = envelope[np.arange(first, first + 3 * span // 2) % length]
    near -= 5 * before[rise.argmax()] / span  # what still rings from the period before
    crest = int((near > 0.03 * near.max()).argmax())
    while crest + 1 < len(near) and near[crest + 1] > near[crest]:
        crest += 1
    return float(rise.max()), (first + int((near > near[crest] / 4).argmax()) + length // 2) % length - length // 2


def _turns_backwards(flat: Complexes) -> bool:
    """A causal response circles clockwise as the frequency rises; noise turns both ways alike."""
    votes = 0.0
    for lag in (1, 4, 16):
        if 8 * lag <= flat.shape[1]:
            chords = flat[:, lag:] - flat[:, :-lag]
            turn = (chords[:, lag:] * chords[:, :-lag].conj()).imag.sum(axis=0)
            # Capped, so that a narrow peak votes with all its lines and not just its tallest.
            cap = np.quantile(np.abs(turn), 0.97)
            turn = np.clip(turn, -cap, cap)
            votes += float(turn.sum() / np.sqrt(turn @ turn + 1e-300))
    return votes > CLEAR_TURN
