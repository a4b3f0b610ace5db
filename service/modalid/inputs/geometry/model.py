"""A geometry, and the draft in which every kind of source collects one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import isclose

import numpy as np
from numpy.typing import ArrayLike

from modalid.engine.arrays import Indices, Reals
from modalid.engine.diagnostics import InputError
from modalid.errors import TooLargeError
from modalid.inputs.context import Context, listed, quoted

MAX_NODES = 100_000
MAX_PIECES = 500_000  # lines and faces together
FURTHEST = 1e30  # products of coordinates must stay finite
SAME_PLACE = 1e-5  # six digits, as dataset 15 has them


@dataclass(frozen=True)
class Geometry:
    names: tuple[str, ...]
    coordinates: Reals  # (nodes, 3), in the global system
    axes: Reals  # (nodes, 3, 3): as rows, the global directions that each node's channels call x, y and z
    lines: Indices  # (lines, 2)
    faces: Indices  # (faces, 4); a triangle repeats its last corner
    metres_per_unit: float | None = None  # where the source states its unit
    has_names: bool = True  # or else the nodes were numbered from 1


@dataclass
class Draft:
    """Lines and faces name their nodes, which may come later or in another file."""

    nodes: dict[str, tuple[Reals, Reals | None]] = field(default_factory=dict)
    lines: list[tuple[str, ...]] = field(default_factory=list)
    faces: list[tuple[str, ...]] = field(default_factory=list)
    metres_per_unit: float | None = None
    has_names: bool = True

    def state_unit(self, metres: float | None) -> None:
        if metres and self.metres_per_unit and not isclose(metres, self.metres_per_unit, rel_tol=SAME_PLACE):
            raise InputError("geometry_invalid", "The parts of the geometry are in different units. Give them in one.")
        self.metres_per_unit = self.metres_per_unit or metres

    def add_node(self, name: str, place: ArrayLike, axes: Reals | None = None) -> None:
        place = np.asarray(place, float)
        if not np.abs(place).max() < FURTHEST:
            raise InputError("geometry_invalid", f"The node {quoted(name)} has no finite place. Correct it.")
        known, _ = self.nodes.setdefault(name, (place, axes))
        if known is not place and np.abs(known - place).max() > SAME_PLACE * np.abs(place).max():
            raise InputError("geometry_invalid", f"The node {quoted(name)} is given two places. Rename or remove one.")
        check_count(len(self.nodes), MAX_NODES, "nodes")

    def add_line(self, names: Iterable[str]) -> None:
        """Through all the nodes in turn."""
        self.lines += pairwise(names)
        self._check_pieces()

    def add_face(self, names: Sequence[str]) -> None:
        """One of more than four corners becomes a fan."""
        for at in range(1, len(names) - 1, 2):
            self.faces.append((names[0], names[at], names[at + 1], names[min(at + 2, len(names) - 1)]))
        self._check_pieces()

    def finish(self, context: Context) -> Geometry:
        if not self.nodes:
            raise InputError("geometry_invalid", "The geometry has no nodes. Add their names and coordinates.")
        index = {name: at for at, name in enumerate(self.nodes)}
        if unknown := [name for piece in (*self.lines, *self.faces) for name in piece if name not in index]:
            context.warn(
                "nodes_unknown",
                f"Lines or faces name {listed(unknown)}, which the geometry does not place. They were left out.",
            )

        def numbered(pieces: list[tuple[str, ...]], width: int) -> Indices:
            whole = {frozenset(piece): piece for piece in pieces if all(name in index for name in piece)}
            return np.array([[index[name] for name in piece] for piece in whole.values()], int).reshape(-1, width)

        places, axes = zip(*self.nodes.values(), strict=True)
        unturned = np.eye(3)
        turned = np.array([unturned if each is None else each for each in axes])
        pieces = numbered(self.lines, 2), numbered(self.faces, 4)
        return Geometry(tuple(index), np.array(places), turned, *pieces, self.metres_per_unit, self.has_names)

    def _check_pieces(self) -> None:
        check_count(len(self.lines) + len(self.faces), MAX_PIECES, "lines and faces")


def check_count(count: int, most: int, what: str) -> None:
    if count > most:
        raise TooLargeError("geometry_too_large", f"The geometry has more than {most} {what}. Send a coarser one.")
