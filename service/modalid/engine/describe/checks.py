"""What an engineer checks of a test before trusting it: that every sensor saw the structure, and the drive point."""

from collections.abc import Iterator, Sequence
from math import tau

import numpy as np

from modalid.engine.describe.fitted import Comparison
from modalid.engine.diagnostics import Notice
from modalid.engine.estimate import Estimate, Outcome
from modalid.engine.prepare.record import Record
from modalid.engine.result import Mode
from modalid.engine.spectra.model import power

WELL_EXPLAINED = 0.9
POOR_CHANNEL = 5.0  # times what the median channel leaves unexplained
FEWEST_CHANNELS = 4  # for a median
MOVES = 0.1  # of a mode's largest residue: nearer to a node, its sign is a matter of chance
OPPOSED = -0.5  # the cosine between two modes' phases, which delays and damping do not turn so far


def channel_checks(
    record: Record, outcome: Outcome, modes: Sequence[Estimate], comparison: Comparison
) -> Iterator[Notice]:
    channels = record.channels
    live = channels.live[channels.shown]
    is_silent = np.zeros(len(live), bool)
    if outcome.noise is not None and len(live) > 1:
        whitened = power(np.array([mode.residues for mode in modes]) * outcome.noise.channel_gain) + 1e-300
        energy = np.array([mode.energy for mode in modes]) @ (whitened / whitened.sum(axis=1, keepdims=True))
        energy = energy.reshape(channels.events, -1).mean(axis=0)
        # Each amplitude that is fitted to noise takes one variance from it.
        least = len(modes) + outcome.noise.by_chance(np.array(len(modes))) + outcome.noise.threshold / len(whitened[0])
        is_silent = (energy < least) & (energy.max() > FEWEST_CHANNELS**2 * least)
    if is_silent.any():
        message = "No mode shows in {}, which holds only noise. Check the sensor and its cable, and measure again."
        yield Notice.about("silent_channel", message, live[is_silent].tolist(), channels.shape)
    left = 1 - comparison.by_channel.ravel()[live]
    is_poor = (left > max(POOR_CHANNEL * float(np.median(left)), 1 - WELL_EXPLAINED)) & ~is_silent
    if len(live) >= FEWEST_CHANNELS and is_poor.any():
        message = (
            "The modes fit far worse than the others in {}. Unless the structure hardly moves there, repeat those "
            "measurements."
        )
        worst = live[is_poor][np.argsort(-left[is_poor], kind="stable")]
        yield Notice.about("poor_channel", message, worst.tolist(), channels.shape)


def drive_point_check(modes: Sequence[Mode], drive_point: tuple[int, int]) -> Iterator[Notice]:
    """Where force and response are at one place, each residue is a square, so all have one sign."""
    moving = [mode for mode in modes if abs(mode.residue[drive_point]) > MOVES * np.abs(mode.residue).max()]
    phases = np.exp(1j * np.angle([mode.residue[drive_point] for mode in moving]))
    # From each mode to the next, so that a delay, which turns the phase steadily, does not count.
    flips = np.flatnonzero((phases[1:] * phases[:-1].conj()).real < OPPOSED)
    if len(flips):
        first, second = (abs(moving[index].pole) / tau for index in (flips[0], flips[0] + 1))
        yield Notice(
            "not_a_drive_point",
            f"At `drive_point` the modes at {first:.5g} and {second:.5g} Hz have opposite signs, so force and response "
            "are not at one place and in one direction, and the modal masses are wrong. Check `drive_point`, or "
            "measure that point again.",
        )
