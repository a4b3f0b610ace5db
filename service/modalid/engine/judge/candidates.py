"""One candidate for each group of poles: its pole, residues and uncertainty, and the evidence for it."""

from dataclasses import dataclass

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.estimate import Estimate
from modalid.engine.fit.bands import Band
from modalid.engine.fit.linear import fit_amplitudes
from modalid.engine.fit.whole import Search
from modalid.engine.judge.grouping import Group, Grouper
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.axes import Axis
from modalid.engine.spectra.model import Model, power
from modalid.engine.spectra.spectrum import Spectrum

NOTABLE_SPREAD = 0.2  # of the half-width: most real modes vary by less
HIDDEN_MISFIT = 3.0  # times the noise's variance: a band has too few bins to show less
MISFIT_BINS = 16.0  # misfit is smooth across a peak, and the fit has taken up most of what lay under it


@dataclass(frozen=True)
class Candidate:
    estimate: Estimate
    pole: complex  # on the spectrum's axis
    peak: complex  # the same, as wide as its spread makes it look
    parts: Model  # the fitted poles that it stands for
    residue_std: Reals  # (channels,)
    unique_energy: float  # over the noise's variance: what the fit would lose without it
    ripple: float  # the variance of the residual under its peak, as a multiple of the noise's
    share: float  # of the measured power under its peak
    separation: float


def find_candidates(record: Record, found: Search) -> list[Candidate]:
    spectrum, axis, described = record.spectrum, record.spectrum.axis, []
    for band in (band for stack in found.stacks for band in stack.unstacked()):
        grouper = Grouper(record, found, band)
        described += [(band, group, *_as_one_pole(grouper, group)) for group in grouper.groups()]
    if not described:
        return []
    described.sort(key=lambda row: row[2].imag)
    poles, amplitudes = spectrum.off_the_lines(np.array([row[2] for row in described])), [row[3] for row in described]
    model = Model(poles, np.column_stack(amplitudes), found.model.background)
    columns = (
        spectrum.as_seen(poles),
        axis.to_poles(poles),
        axis.residue_factor(poles),
        found.noise.energies(spectrum, model),
    )
    candidates = []
    for (band, group, _, amplitude, spread, unique), pole, seen, in_time, factor, energy in zip(
        described, poles, *columns, strict=True
    ):
        members, width, under = group.members, -seen.real, band.under(seen[None])[0]
        if np.ptp(record.channels.setups):
            # A shift δ between set-ups that no pole has taken up leaves δ² / 2σ² of the energy under the peak.
            spread[1] = np.hypot(spread[1], width * (2 * band.excess(found.noise, under) / unique) ** 0.5)
        ripple, variance = _variance(found, band, under)
        covariance = band.fit.covariance[members[0]] if len(members) == 1 else np.eye(2) * 4 * width**2 / unique
        covariance = in_rad_s(axis, pole[None], (covariance * variance + np.diag(np.square(spread)) / 2)[None])[0]
        flags = ("varies",) * bool(spread.max() > NOTABLE_SPREAD * width)
        parts = Model(band.fit.poles[members], band.amplitudes[:, members], found.model.background)
        size = np.sqrt(variance * power(amplitude * band.channel_gain).sum() / unique)
        candidates.append(
            Candidate(
                Estimate(complex(in_time), amplitude * factor, float(energy), covariance, flags),
                complex(pole),
                complex(-np.hypot(width, spread[1]), pole.imag),
                parts,
                abs(factor) * size / band.channel_gain,
                unique,
                ripple,
                _share(spectrum, found.noise.line_gain, band.channel_gain, parts, seen),
                group.separation,
            )
        )
    return candidates


def _as_one_pole(grouper: Grouper, group: Group) -> tuple[complex, Complexes, Reals, float]:
    """A group's pole and amplitudes, the spread of its rate and frequency, and what the fit would lose without it."""
    band, members = grouper.band, group.members
    fit, spread = band.fit, np.zeros(2)
    core = grouper.core(members) if len(members) > 1 else members
    pole, amplitudes, unique = complex(fit.poles[core[0]]), fit.amplitudes[:, core[0]], float(fit.losses[members].max())
    if len(core) > 1:
        pole, amplitudes = grouper.ringing(core).mean_pole()
        pole = complex(pole.real, max(pole.imag, fit.poles[core].imag.min() / 2))
    if len(members) > 1:
        spread[:] = grouper.ringing(members).spread(pole)
    if len(members) > 1 or group.lesser:
        others = np.delete(fit.poles, [*members, *group.lesser])
        without = fit_amplitudes(fit.bins, others, fit.restraint, with_slopes=False)
        unique = max(unique, float(without.cost - fit.cost))
    return pole, amplitudes / band.channel_gain, spread, max(unique, 1e-100)


def _share(spectrum: Spectrum, line_gain: Reals, channel_gain: Reals, parts: Model, seen: complex) -> float:
    """Of the measured power in its half-power band, in the channels in which it is strong."""
    first = min(int(spectrum.x.searchsorted(seen.imag + seen.real)), len(spectrum.x) - 1)
    end = max(int(spectrum.x.searchsorted(seen.imag - seen.real)), first + 1)
    lines = slice(first, end, 1 + (end - first) // 64)
    own = parts.amplitudes @ (1 / (1j * spectrum.x[lines] - parts.poles[:, None]))
    weights = np.square(line_gain[lines], dtype=float)
    energy, measured = power(own) @ weights, power(spectrum.values[:, lines]) @ weights
    say = energy * channel_gain**2 + 1e-300
    return float(np.minimum(energy / (measured + 1e-300), 1) @ say / say.sum())


def _variance(found: Search, band: Band, under: Reals) -> tuple[float, float]:
    """Under a peak, as multiples of the noise's: the residual's variance, and the one that its intervals need."""
    channels = len(band.channel_gain)
    # Channels whose noise is correlated do not average as many as they are.
    correlated = channels / found.noise.independent_channels
    least = correlated * (1 if found.is_complete else HIDDEN_MISFIT)
    if not band.excess(found.noise) and not band.excess(found.noise, under):
        return 1.0, least
    free = under.sum() * band.fit.free_bins / band.fit.bins.count
    ripple = max(float(band.fit.bin_power[under].sum() / (free * channels)), 1.0)
    return ripple, least + (ripple - 1) * MISFIT_BINS * max(correlated, channels**0.5)


def in_rad_s(axis: Axis, poles: Complexes, covariance: Reals) -> Reals:
    """(poles, 2, 2): a covariance of poles on the axis, as one of poles in rad/s."""
    slope = axis.pole_slope(poles)
    turn = np.array([[slope.real, -slope.imag], [slope.imag, slope.real]]).transpose(2, 0, 1)
    turned: Reals = turn @ covariance @ turn.transpose(0, 2, 1)
    return turned
