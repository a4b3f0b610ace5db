"""Small fits cost mostly NumPy's overhead, so those of like size are done together, along a leading axis.

A stack is padded: an empty place for a pole holds 0, and an empty bin or background term has no gain.
"""

from typing import Self

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Mask, Reals


class Stackable:
    """All its fields are arrays with the same leading axis, or all have none."""

    def __getitem__(self, which: int | Indices | Mask | None) -> Self:
        """Some of a stack, with what is cached of them; `None` makes a stack of one."""
        part = object.__new__(type(self))
        vars(part).update({name: value[which] for name, value in vars(self).items()})
        return part


def diagonal(matrices: Reals) -> Reals:
    """A view that can be written to, if each of the `matrices` is contiguous."""
    entries: Reals = matrices.reshape(*matrices.shape[:-2], -1)[..., :: matrices.shape[-1] + 1]
    return entries


def energy_along(values: Complexes, axis: int) -> Reals:
    """Σ |values|² over one of the last two axes."""
    parts = np.ascontiguousarray(values).view(float)
    if axis == -1:
        return np.asarray(np.einsum("...k,...k->...", parts, parts))
    squares = np.einsum("...ck,...ck->...k", parts, parts)
    total: Reals = squares[..., ::2] + squares[..., 1::2]
    return total
