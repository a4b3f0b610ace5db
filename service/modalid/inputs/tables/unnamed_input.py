"""A channel that may be a shaker's force, though nothing in the file says so."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from modalid.engine.arrays import Complexes, Reals
from modalid.inputs import labels
from modalid.inputs.context import Context, quoted
from modalid.inputs.table import Column
from modalid.inputs.tables import swings

_MOST_CHANNELS = 16
_SEGMENTS = 16
_SHORTEST_SEGMENT = 64
# Of the lines within 20 dB of its top, a flat spectrum fills all, and a resonance a third.
_FLAT = 0.55
_BROADER = 4
_SUSTAINED = 1 / 30  # one over the kurtosis, as of random noise during a tenth of the record
_COHERENT = 0.5  # unrelated channels reach about 1 / segments, or a few times that in a burst


def report_possible_input(channels: Sequence[Column], context: Context) -> None:
    """An input is broad and flat, and another channel follows it coherently with peaks that the input lacks."""
    unknown = [at for at, channel in enumerate(channels) if _may_be_input(channel)]
    if not unknown or not 2 <= len(channels) <= _MOST_CHANNELS:
        return
    count = min(len(channel.values) for channel in channels)
    if count < _SEGMENTS * _SHORTEST_SEGMENT:
        return
    rows = swings.loudest_stretch(channels[unknown[0]].values[:count], 2**15)
    spectra = np.array([_segment_spectra(channel.values.real[:count][rows]) for channel in channels])
    powers = (np.abs(spectra) ** 2).mean(axis=1)
    widths = powers.sum(axis=1) ** 2 / (powers**2).sum(axis=1)
    for at in unknown:
        if not widths[at] > _FLAT * np.count_nonzero(powers[at] > powers[at].max() / 100):
            continue
        if not _is_sustained(channels[at].values[:count][rows]):
            continue  # a sensor feels a knock too, and a hammer is found by its pulse
        coherence = np.abs((spectra * spectra[at].conj()).mean(axis=1)) ** 2 / (powers * powers[at])
        # Shared noise is coherent too, but not at the other's peaks. Leakage lowers the coherence there.
        at_peaks = (coherence * powers).sum(axis=1) / powers.sum(axis=1)
        follows = (coherence @ powers[at] > _COHERENT * powers[at].sum()) & (at_peaks > _COHERENT / 2)
        if (follows & (_BROADER * widths < widths[at])).any():
            context.warn(
                "force_suspected",
                f"Channel {quoted(channels[at].title)} has a flat spectrum, and others ring in step with it, as if it "
                "were the input. It was read as a response. If it is a force, name it in `force_channel`, or the "
                "damping may be far off; if not, give none there.",
            )
            return


def _may_be_input(channel: Column) -> bool:
    measures_motion = channel.quantity or labels.quantity_of(channel.name, channel.unit)
    return channel.role != "response" and not measures_motion and channel.values.dtype.kind != "c"


def _is_sustained(values: Reals) -> bool:
    samples = swings.known(values)
    squares = (samples - samples.mean()) ** 2
    return bool(squares.mean() ** 2 > _SUSTAINED * np.mean(squares**2))


def _segment_spectra(values: Reals) -> Complexes:
    """(segments, lines), half overlapping, without the lines of the offset."""
    samples = np.nan_to_num(values.astype(float), posinf=0, neginf=0)
    length = len(samples) // _SEGMENTS
    segments = sliding_window_view((samples - samples.mean()) / (np.ptp(samples) or 1), length)[:: length // 2]
    return np.asarray(np.fft.rfft(segments * np.hanning(length))[:, 2:])
