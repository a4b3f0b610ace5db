"""One candidate for each group of poles: its pole, residues and uncertainty, and the evidence for it."""

from dataclasses import dataclass, replace

import numpy as np

from modalid.engine.arrays import Complexes, Reals
from modalid.engine.estimate import Estimate
from modalid.engine.fit.bands import Band
from modalid.engine.fit.linear import fit_amplitudes
from modalid.engine.fit.whole import Search
from modalid.engine.judge.grouping import Group, Grouper
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.axes import Axis
from modalid.engine.spectra.model import Model, channel_power, power
from modalid.engine.spectra.noise import Noise
from modalid.engine.spectra.spectrum import Spectrum

NOTABLE_SPREAD = 0.2  # of the half-width: most real modes vary by less
MISFIT_BINS = 8.0  # misfit is smooth across a peak, and the fit has taken up half of what lay under it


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
    candidates = []
    for band in (band for stack in found.stacks for band in stack.unstacked()):
        grouper = Grouper(record, found, band)
        candidates += [_candidate(found, grouper, group, band.fit.covariance) for group in grouper.groups()]
    return sorted(candidates, key=lambda candidate: candidate.pole.imag)


def _candidate(found: Search, grouper: Grouper, group: Group, covariances: Reals) -> Candidate:
    spectrum, noise, band, members = grouper.record.spectrum, found.noise, grouper.band, group.members
    fit, main = band.fit, group.members[band.fit.losses[group.members].argmax()]
    pole, amplitudes, spread = complex(fit.poles[main]), fit.amplitudes[:, main], (0.0, 0.0)
    unique, covariance = float(fit.losses[main]), covariances[main]
    if len(members) > 1:
        core = grouper.core(members)
        pole, amplitudes = complex(fit.poles[core[0]]), fit.amplitudes[:, core[0]]
        if len(core) > 1:
            pole, amplitudes = grouper.ringing(core).mean_pole()
            pole = complex(pole.real, max(pole.imag, fit.poles[core].imag.min() / 2))
        spread = grouper.ringing(members).spread(pole)
    if len(members) > 1 or group.lesser:
        without = fit_amplitudes(fit.bins, np.delete(fit.poles, [*members, *group.lesser]), fit.restraint)
        unique = max(unique, float(without.cost - fit.cost))
    poles = spectrum.off_the_lines(np.array([pole]))
    width, under = float(spectrum.widths(poles)[0]), band.under(spectrum.as_seen(poles))[0]
    if len(members) > 1:
        covariance = np.eye(2) * 4 * width**2 / unique
    parts = Model(fit.poles[members], band.amplitudes[:, members], found.model.background)
    ripple, variance = _variance(found, band, under)
    share = _share(spectrum, replace(noise, channel_gain=band.channel_gain), parts, poles)
    if np.ptp(grouper.record.channels.setups):
        # A shift δ between set-ups that no pole has taken up leaves δ² / 2σ² of the energy under the peak.
        spread = (
            spread[0],
            float(np.hypot(spread[1], width * (2 * band.excess(noise, under) / (unique + 1e-300)) ** 0.5)),
        )
    covariance = covariance * variance + np.diag(np.square(spread)) / 2
    model = Model(poles, (amplitudes / band.channel_gain)[:, None], found.model.background)
    factor = complex(spectrum.axis.residue_factor(poles)[0])
    estimate = Estimate(
        complex(spectrum.axis.to_poles(poles)[0]),
        model.amplitudes[:, 0] * factor,
        float(noise.energies(spectrum, model)[0]),
        in_rad_s(spectrum.axis, poles, covariance[None])[0],
        ("varies",) * (max(spread) > NOTABLE_SPREAD * width),
    )
    residue_std = abs(factor) * np.sqrt(variance * channel_power(amplitudes[:, None])[0] / (unique + 1e-300))
    return Candidate(
        estimate,
        complex(poles[0]),
        complex(-np.hypot(width, spread[1]), pole.imag),
        parts,
        residue_std / band.channel_gain,
        unique,
        ripple,
        share,
        group.separation,
    )


def _share(spectrum: Spectrum, noise: Noise, parts: Model, pole: Complexes) -> float:
    """Of the measured power in its half-power band, in the channels in which it is strong."""
    seen = spectrum.as_seen(pole)
    first = min(int(spectrum.x.searchsorted(seen.imag + seen.real)[0]), len(spectrum.x) - 1)
    end = max(int(spectrum.x.searchsorted(seen.imag - seen.real)[0]), first + 1)
    lines = slice(first, end, 1 + (end - first) // 64)
    own = parts.amplitudes @ (1 / (1j * spectrum.x[lines] - parts.poles[:, None]))
    weights = np.square(noise.line_gain[lines], dtype=float)
    energy, measured = power(own) @ weights, power(spectrum.values[:, lines]) @ weights
    say = energy * noise.channel_gain**2 + 1e-300
    return float(np.minimum(energy / (measured + 1e-300), 1) @ say / say.sum())


def _variance(found: Search, band: Band, under: Reals) -> tuple[float, float]:
    """Under a peak, as multiples of the noise's: the residual's variance, and the one that its intervals need."""
    channels = len(band.channel_gain)
    # Channels whose noise is correlated do not average as many as they are.
    correlated = channels / found.noise.independent_channels
    # In an imperfect record, misfit as large as the noise can hide in a band's few bins.
    least = correlated * (1 if found.is_complete else 2)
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
