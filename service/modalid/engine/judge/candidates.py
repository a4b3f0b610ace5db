"""One candidate for each group of poles: fitted again as the one mode that it stands for, with its uncertainty."""

from dataclasses import dataclass, replace

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Reals
from modalid.engine.estimate import Estimate
from modalid.engine.fit.bands import FREE_STEPS, Band
from modalid.engine.fit.linear import fit_amplitudes
from modalid.engine.fit.refine import allowed, refine
from modalid.engine.fit.whole import Search
from modalid.engine.judge.grouping import IMPERFECTION, Group, Grouper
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
    grouper: Grouper  # of its band
    group: Group
    residue_std: Reals  # (channels,)
    unique_energy: float  # over the noise's variance: what the fit would lose without it
    missed_as_one: float  # the share of its group's energy that one pole leaves
    misfit: float  # the energy of the residual under its peak, beyond the noise
    ripple: float  # the variance of that residual, as a multiple of the noise's
    share: float  # of the measured power under its peak
    is_clean: bool  # its band leaves nothing but noise


@dataclass(frozen=True)
class _OnePole:
    pole: complex
    amplitudes: Complexes
    spread: Reals  # of its rate and of its frequency
    unique_energy: float
    missed: float


def find_candidates(record: Record, found: Search) -> list[Candidate]:
    bands = [band for stack in found.stacks for band in stack.unrestrained(found.noise).unstacked()]
    groupers = [Grouper(record, found, band) for band in bands]
    groups = [(grouper, group) for grouper in groupers for group in grouper.groups()]
    return sorted(as_candidates(record, found, groups), key=lambda candidate: candidate.pole.imag)


def as_candidates(record: Record, found: Search, groups: list[tuple[Grouper, Group]]) -> list[Candidate]:
    if not groups:
        return []
    spectrum, axis, ones = record.spectrum, record.spectrum.axis, [_as_one_pole(*pair) for pair in groups]
    poles = spectrum.off_the_lines(np.array([one.pole for one in ones]))
    model = Model(poles, np.column_stack([one.amplitudes for one in ones]), found.model.background)
    columns = (
        spectrum.as_seen(poles),
        axis.to_poles(poles),
        axis.residue_factor(poles),
        found.noise.energies(spectrum, model),
    )
    candidates = []
    for (grouper, group), one, pole, seen, in_time, factor, energy in zip(groups, ones, poles, *columns, strict=True):
        band, members, spread, unique = grouper.band, group.members, one.spread, one.unique_energy
        width, under = -seen.real, band.under(seen[None])[0]
        misfit = float(band.excess(found.noise, under))
        if np.ptp(record.channels.setups):
            # A shift δ between set-ups that no pole has taken up leaves δ² / 2σ² of the energy under the peak.
            spread[1] = np.hypot(spread[1], width * (2 * misfit / unique) ** 0.5)
        ripple, variance = _variance(found, band, under)
        covariance = band.fit.covariance[members[0]] if len(members) == 1 else np.eye(2) * 4 * width**2 / unique
        covariance = in_rad_s(axis, pole[None], (covariance * variance + np.diag(np.square(spread)) / 2)[None])[0]
        flags = ("varies",) * bool(spread.max() > NOTABLE_SPREAD * width)
        parts = Model(band.fit.poles[members], band.amplitudes[:, members], found.model.background)
        size = np.sqrt(variance * power(one.amplitudes * band.channel_gain).sum() / unique)
        candidates.append(
            Candidate(
                Estimate(complex(in_time), one.amplitudes * factor, float(energy), covariance, flags),
                complex(pole),
                complex(-np.hypot(width, spread[1]), pole.imag),
                grouper,
                group,
                abs(factor) * size / band.channel_gain,
                unique,
                one.missed,
                misfit,
                ripple,
                _share(spectrum, found.noise.line_gain, band.channel_gain, parts, seen),
                grouper.is_clean,
            )
        )
    return candidates


def _as_one_pole(grouper: Grouper, group: Group) -> _OnePole:
    band, members = grouper.band, group.members
    fit, spread, missed = band.fit, np.zeros(2), 0.0
    core = grouper.core(members) if len(members) > 1 else members
    pole, amplitudes, unique = complex(fit.poles[core[0]]), fit.amplitudes[:, core[0]], float(fit.losses[members].max())
    if len(core) > 1:
        pole, amplitudes, missed = _refitted(grouper, core)
    if len(members) > 1:
        spread[:] = grouper.ringing(members).spread(pole)
    if len(members) > 1 or group.lesser:
        others = np.delete(fit.poles, [*members, *group.lesser])
        without = fit_amplitudes(fit.bins, others, fit.restraint, with_slopes=False)
        unique = max(unique, float(without.cost - fit.cost))
    return _OnePole(pole, amplitudes / band.channel_gain, spread, max(unique, 1e-100), missed)


def _refitted(grouper: Grouper, members: Indices) -> tuple[complex, Complexes, float]:
    """One pole in place of the `members`, its amplitudes, and the share of their energy that it leaves."""
    fit, (mean, amplitudes) = grouper.band.fit, grouper.ringing(members).mean_pole()
    mean, others = complex(mean.real, max(mean.imag, fit.poles[members].imag.min() / 2)), np.ones(fit.count, bool)
    others[members], is_driven = False, grouper.record.excitation == "driven"
    bins = replace(fit.bins, target=fit.bins.target - fit.bins.modes(fit.poles[others], fit.amplitudes[:, others]))
    start = complex(-abs(mean.real), mean.imag) if is_driven else mean
    one = refine(fit_amplitudes(bins, allowed(bins, np.array([start]))), FREE_STEPS * (1 + is_driven))
    missed = max(float(one.cost - fit.bin_power.sum()), 0) / (grouper.energy(members) + 1e-300)
    # Least squares takes a frequency that drifts for damping. The mean rate of the envelope does not.
    if missed > IMPERFECTION and not is_driven:
        return mean, amplitudes, missed
    return complex(one.poles[0]), one.amplitudes[:, 0], missed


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
