"""One mode of the merged answer, from its sightings in the set-ups."""

from collections.abc import Sequence
from math import sqrt, tau

import numpy as np

from modalid.contract import answer as contract
from modalid.engine.arrays import Complexes
from modalid.engine.describe.shapes import phase_collinearity
from modalid.engine.many.merging import Joined
from modalid.engine.result import Mode, Scaling
from modalid.outputs.comparison.shapes import laid_over
from modalid.outputs.merging.channels import Layout, Setup
from modalid.outputs.restored import complexes


def merged_mode(joined: Joined, setups: Sequence[Setup], layout: Layout) -> Mode:
    """The pole is the mean. Residue and mass are those of the first set-up, carried to the other channels."""
    members = {setup: setups[setup].answer.modes[index] for setup, index in sorted(joined.members.items())}
    modes = list(members.values())
    hz, hz_std = _mean([m.natural_frequency_hz for m in modes], [m.natural_frequency_std_hz for m in modes])
    damping, damping_std = _mean([m.damping_ratio for m in modes], [m.damping_ratio_std for m in modes])
    pole = tau * hz * complex(-damping, sqrt(1 - damping**2))
    shape = joined.shape / joined.shape[largest := np.abs(joined.shape).argmax()]
    shape[largest] = 1

    def factors(setup: int, rows: Complexes) -> Complexes:
        """What multiplies the merged shape to give each of a set-up's own rows."""
        laid = laid_over(rows, layout.matches[setup], len(shape))
        own = np.where(np.isnan(laid[0]), 0, shape)
        return np.asarray(np.nan_to_num(laid) @ own.conj() / max(np.vdot(own, own).real, np.finfo(float).tiny))

    first = next(iter(members))
    residue = complexes(members[first].residue)
    rows = residue if setups[first].runs_along_references else residue.T
    residue = np.outer(shape, _as_many(factors(first, rows), setups[0]))
    scaling = None
    if (mass := members[first].modal_mass) and first == 0:
        mass /= abs(factors(first, complexes(members[first].shape)[None])[0]) ** 2
        scaling = Scaling(mass, mass * abs(pole) ** 2, shape / sqrt(mass))
    confidences = [mode.confidence for mode in modes if mode.confidence is not None]
    return Mode(
        pole=pole,
        residue=residue.T if setups[0].runs_along_references else residue,
        shape=shape,
        mpc=phase_collinearity(shape),
        snr_db=min(mode.snr_db for mode in modes),
        flags=tuple(sorted({flag for mode in modes for flag in mode.flags})),
        natural_frequency_std_hz=hz_std,
        damping_ratio_std=damping_std,
        scaling=scaling,
        confidence=min(confidences, default=None),
    )


def sightings(joined: Joined, setups: Sequence[Setup]) -> list[contract.Mode]:
    return [setups[setup].answer.modes[index] for setup, index in joined.members.items()]


def _as_many(factors: Complexes, first: Setup) -> Complexes:
    """One for each excitation of the first set-up, which the merged answer names."""
    count = min(first.answer.input.responses, first.answer.input.references)
    return np.pad(factors[:count], (0, max(count - len(factors), 0)))


def _mean(values: list[float], deviations: list[float | None]) -> tuple[float, float | None]:
    """The deviation covers the scatter between the set-ups, and is no less than their noise leaves."""
    if None in deviations:
        return float(np.mean(values)), None
    scatter = np.var(values, ddof=1) if len(values) > 1 else 0.0
    return float(np.mean(values)), sqrt(max(scatter, np.mean(np.square(np.array(deviations)))) / len(values))
