"""Join the poles that together describe one mode.

A mode whose pole drifts with amplitude, or from one set-up to the next, takes several poles. Neighbours are
judged by the ringing that they add up to: does one imperfect mode follow it, or does it beat?
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Mask, Reals
from modalid.engine.fit.bands import FEW_POLES, Band
from modalid.engine.fit.layout import COUPLED, WIDTH_RATIO, chain, cut
from modalid.engine.fit.whole import Search
from modalid.engine.judge.ringing import SHIFT, Ringing
from modalid.engine.prepare.record import Record
from modalid.engine.spectra.model import channel_power
from modalid.engine.spectra.spectrum import Spectrum

IMPERFECTION = 0.015  # of a mode's energy: joints, mountings and windows bend its decay by an eighth in amplitude
MOST_LEAKAGE = 0.3
OVER_MISFIT = 2.0  # a second mode has to explain this many times what is still left around it
LARGEST_DRIFT = 0.25  # of the frequency
TOUCHING = 1.5  # in summed half-widths: two peaks any closer have no dip between them
DIP = 1.2  # in power: a tenth in amplitude shows on a plot
SIDE_LOBES = 4  # lines, within which a Hann window spreads a peak
BROADEST_PART = 3.0  # times the main pole: a drift with amplitude adds terms that decay two and three times as fast
CORE = 2.0  # it has at most this many times the whole's energy, and the whole this many times its amplitude
PLAINLY_TWO = 10.0  # in separation: no further test could make them one
NEGLIGIBLE = 0.001  # of a mode's energy: with less, a mean would only add its own error


@dataclass(frozen=True)
class Group:
    members: Indices  # of the band's poles
    separation: float = np.inf  # from the stronger group beside it; under 1 they would be one
    lesser: tuple[int, ...] = ()  # the poles of weaker groups under its peak, which must not stand in for it


class Grouper:
    def __init__(self, record: Record, found: Search, band: Band) -> None:
        self.record, self.found, self.noise, self.band = record, found, found.noise, band
        self._separations: dict[frozenset[int], float] = {}
        self.is_clean = found.is_complete or (band.fit.count <= FEW_POLES and not band.excess(found.noise))
        # Under a drive, misfit cuts one peak into several.
        self._is_jagged = record.spectrum.excited is not None and not self.is_clean
        self.seen = record.spectrum.as_seen(band.fit.poles)

    def groups(self) -> list[Group]:
        """Cut the chain of neighbours at its widest gap until each piece is one mode; then mend needless cuts."""
        if len(self.seen) == 1:
            return [Group(np.arange(1))]
        pieces, found = [chain(self._distance)], []
        while pieces:
            piece, links = pieces.pop()
            if len(piece) == 1 or (links.max() < COUPLED and self.separation(piece) < 1):
                found.append(piece)
            else:
                pieces += cut(piece, links)
        found.sort(key=lambda members: -self.energy(members))
        groups: list[Group] = []
        for members in found:
            gaps = [self._distance[np.ix_(members, group.members)].min() for group in groups]
            if min(gaps, default=np.inf) >= COUPLED:
                groups.append(Group(members))
                continue
            nearest = int(np.argmin(gaps))
            both = np.append(groups[nearest].members, members)
            if (separation := self.separation(both)) < 1:
                groups[nearest] = replace(groups[nearest], members=both)
            else:
                if gaps[nearest] < 1:
                    groups[nearest] = replace(groups[nearest], lesser=(*groups[nearest].lesser, *members.tolist()))
                groups.append(Group(members, separation))
        return groups

    def ringing(self, members: Indices) -> Ringing:
        fit, record = self.band.fit, self.record
        return Ringing.of(
            record.spectrum,
            fit.poles[members],
            fit.amplitudes[:, members],
            record.channels.setups,
            float(self.band.blind_time),
        )

    def energy(self, members: Indices) -> float:
        """Of the sum of some poles, over the noise's variance."""
        fit = self.band.fit
        return float(channel_power(fit.bins.modes(fit.poles[members], fit.amplitudes[:, members])).sum())

    def separation(self, members: Indices) -> float:
        if (key := frozenset(members.tolist())) not in self._separations:
            self._separations[key] = self._separation(members)
        return self._separations[key]

    def _separation(self, members: Indices) -> float:
        seen = self.seen[members]
        main = seen[self._own[members].argmax()]
        farthest = float((np.abs(seen.imag - main.imag) / -(seen.real + main.real)).max())
        is_one_peak = not self.is_clean and farthest < (TOUCHING if self._is_jagged else 1 / 2)
        if not (is_one_peak and self._is_jagged) and self._has_two_peaks(seen, main):
            return np.inf
        band, noise, ringing = self.band, self.noise, self.ringing(members)
        poles, losses = band.fit.poles[members], band.fit.losses[members]
        energy = ringing.energy * float(noise.weight_at(self.record.spectrum, poles[[losses.argmax()]])[0])
        misfit = float(band.excess(noise, np.asarray(band.under(seen).any(axis=0))))
        # Imperfection stays near the peak, so less is allowed for a wide step, and for a pole far from the main one.
        step = float(chain(self._distance[np.ix_(members, members)])[1].max())
        gap = max(step * farthest, step**2, 1.0) ** 0.5
        chance = ((len(members) - 1) * noise.threshold / 2 + OVER_MISFIT * misfit / gap) / energy
        allowed = IMPERFECTION / gap**2 + float(_leakage(self.record.spectrum, poles).max()) / gap + chance
        loose = ringing.missed_by_any_decay()
        second_shape = min(ringing.missed_by_rank_one(self.record.channels, band.channel_gain), PLAINLY_TWO * loose)
        separation = float(max(loose, second_shape) / allowed)
        if is_one_peak:
            # Under one peak, only a second shape can show a second mode through the misfit.
            return float(min(separation, max(ringing.missed_by_one_shape(), second_shape) / (allowed + IMPERFECTION)))
        if self.is_clean and separation <= PLAINLY_TWO and (poles.real * ringing.period < 1).all():
            return max(separation, self._separation_in_noise(members, ringing, chance, gap < TOUCHING))
        return separation

    def _separation_in_noise(self, members: Indices, ringing: Ringing, chance: float, is_one_peak: bool) -> float:
        """Where nothing but noise is left, no imperfection needs allowing for, unless it has a known form."""
        own, poles = self._own[members], self.band.fit.poles[members]
        by_shape = ringing.missed_by_one_shape() / chance * self._is_one_setup
        is_faint_twin = self._is_one_setup and is_one_peak and own.min() < 2 * IMPERFECTION * own.max()
        if not self.noise.is_exact and (len(members) > 2 or _is_stacked(poles) or is_faint_twin):
            return by_shape
        shifts = (is_one_peak and not self._is_one_setup) * IMPERFECTION / PLAINLY_TWO
        with_time = not (self._is_one_setup and _is_side_by_side(poles))
        return max(by_shape, ringing.missed_by_a_known_law(with_time) / (chance + shifts))

    def core(self, members: Indices) -> Indices:
        """Those that set a mode's pole. A far broader one only tells how it began."""
        seen = self.seen[members]
        own = self._own[members]
        main = seen[own.argmax()]
        is_like = (seen.real > BROADEST_PART * main.real) & ~self._is_beyond_drift(seen, main)
        whole = self.energy(members)
        core: Indices = members[is_like & [self.energy(member) > NEGLIGIBLE * whole for member in members[:, None]]]
        # Poles that cancel each other mean nothing apart.
        is_apart = len(core) < len(members) and 1 / CORE**2 < self.energy(core) / whole < CORE
        return core if is_apart else members

    def _is_beyond_drift(self, seen: Complexes, main: complex) -> Mask:
        """A free decay's pole can drift far as it fades. That of an FRF or a drive only shifts between set-ups."""
        spacing = float(self.record.spectrum.spacing_at(np.array(main.imag)))
        most = max(2 * SHIFT * main.imag, SIDE_LOBES * spacing, -main.real)
        is_beyond: Mask = (np.abs(seen.imag - main.imag) > most) & (self.record.excitation in (None, "driven"))
        return is_beyond

    def _has_two_peaks(self, seen: Complexes, main: complex) -> bool:
        """Measured peaks that lie farther apart than a pole can drift are two modes, however they ring."""
        others = seen[self._is_beyond_drift(seen, main)]
        if (np.abs(others.imag - main.imag) > -TOUCHING * (others.real + main.real)).any():
            return True
        # The strongest pole may be a broad one in the valley between them.
        return any(
            self.found.measured.dip(*sorted((other.imag, one.imag))) > DIP
            for one in {main, seen[seen.real.argmax()]}
            for other in seen[self._is_beyond_drift(seen, one)]
        )

    @cached_property
    def _own(self) -> Reals:
        """(poles,): in proportion to each one's own energy."""
        own: Reals = channel_power(self.band.fit.amplitudes) / -self.seen.real
        return own

    @cached_property
    def _is_one_setup(self) -> bool:
        return not np.ptp(self.record.channels.setups)

    @cached_property
    def _distance(self) -> Reals:
        """(poles, poles), in summed half-widths."""
        centre, width = self.seen.imag, -self.seen.real
        gap = np.abs(centre[:, None] - centre)
        distance: Reals = np.hypot(gap, width[:, None] - width) / (width[:, None] + width)
        distance[gap > LARGEST_DRIFT * np.minimum(centre[:, None], centre)] = np.inf
        if self._is_jagged:
            # A pole that grows stands for a response that comes before its input, and is no part of a mode.
            is_growing = self.band.fit.poles.real > 0
            distance[is_growing[:, None] != is_growing] = np.inf
        else:
            distance[np.maximum(width[:, None], width) > WIDTH_RATIO * np.minimum(width[:, None], width)] = np.inf
        return distance


def _leakage(spectrum: Spectrum, poles: Complexes) -> Reals:
    """The further share of a mode's energy that is in doubt where lines are coarse, as windows then bend its peak."""
    coarseness = spectrum.spacing_at(poles.imag) / np.abs(poles.real)
    share: Reals = np.minimum(IMPERFECTION * coarseness**2 / 2, MOST_LEAKAGE)
    return share


def _is_stacked(poles: Complexes) -> bool:
    """A rate that changes with amplitude is a series in exp(−σt): poles at one frequency, ever more damped."""
    return bool(np.ptp(poles.imag) < np.ptp(poles.real) / 2)


def _is_side_by_side(poles: Complexes) -> bool:
    """A frequency that drifts with time splits a pole as far in rate as in frequency. Two modes have like rates."""
    return bool(np.ptp(poles.real) < np.ptp(poles.imag) / 2)
