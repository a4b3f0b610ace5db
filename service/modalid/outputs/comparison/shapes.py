"""The shapes of an answer, and which of its channels are another answer's."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from modalid.contract.comparison import ComparedAnswer
from modalid.engine.arrays import Complexes
from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.many.modes import FEWEST_CHANNELS
from modalid.inputs.context import listed
from modalid.inputs.geometry.names import bare_name, point_name, point_named
from modalid.outputs.comparison.side import is_dataset_55
from modalid.outputs.mode_table import inert

BY_FREQUENCY = "so modes were paired by frequency alone."
Match: TypeAlias = tuple[int, int, int]  # a channel's place on either side, and −1 if the two point opposite ways


@dataclass(frozen=True)
class Channels:
    """What the entries of an answer's shapes stand for."""

    count: int
    names: tuple[str, ...] = ()
    is_numbered: bool = False  # the names may be no more than the order

    @classmethod
    def of(cls, answer: ComparedAnswer, count: int) -> "Channels":
        names = tuple(answer.shape_names)
        return cls(count, names, is_dataset_55(answer) and names == tuple(point_name(n + 1, 3) for n in range(count)))


def shapes_of(answer: ComparedAnswer, place: str, notices: list[Notice]) -> Complexes | None:
    """(modes, channels)"""
    shapes = [mode.shape for mode in answer.modes if mode.shape and mode.shape.real]
    if not shapes:
        return None
    if len(shapes) < len(answer.modes):
        notices.append(Notice("shapes_incomplete", f"Only some modes of `{place}` have a shape, {BY_FREQUENCY}"))
        return None
    if len({len(shape.real) for shape in shapes} | {len(answer.shape_names) or len(shapes[0].real)}) > 1:
        raise InputError(
            "wrong_shape", f"The shapes of `{place}` differ in length from each other or its channels. Make them equal."
        )
    imag = [shape.imag or [0.0] * len(shape.real) for shape in shapes]
    return np.asarray(np.array([shape.real for shape in shapes]) + 1j * np.array(imag))


def match_channels(old: Channels, new: Channels) -> tuple[list[Match], list[Notice]]:
    """By name, or else by order. The notices say what that means for comparing shapes."""
    matches = match_names(old.names, new.names)
    by_order = not (old.names and new.names) or (not matches and (old.is_numbered or new.is_numbered))
    if by_order and old.count == new.count:
        is_a_guess = (old.names or new.names) and old.count >= FEWEST_CHANNELS
        notice = Notice("channels_by_order", "One side names no channels, so they were matched by order.")
        return [(index, index, 1) for index in range(old.count)], [notice] if is_a_guess else []
    if by_order:
        message = f"The shapes have {old.count} and {new.count} entries and no names to match, {BY_FREQUENCY}"
        return [], [Notice("channels_differ", message)]
    return matches, [_unshared(old.names, new.names, matches)] if len(matches) < max(old.count, new.count) else []


def match_names(old: Sequence[str], new: Sequence[str]) -> list[Match]:
    return max((_matches(old, new, loosely) for loosely in (False, True)), key=len)


def laid_over(shapes: Complexes, matches: list[Match], count: int) -> Complexes:
    """The second side's shapes in the first one's `count` channels, with NaN in those that it lacks."""
    laid = np.full((len(shapes), count), np.nan, complex)
    places, own, signs = np.array(matches, int).reshape(-1, 3).T
    laid[:, places] = shapes[:, own] * signs
    return laid


def _matches(old_names: Sequence[str], new_names: Sequence[str], loosely: bool) -> list[Match]:
    old, new = (_by_key(_loose_key(name) if loosely else (name, 1) for name in side) for side in (old_names, new_names))
    return [(place, new[key][0], sign * new[key][1]) for key, (place, sign) in old.items() if key in new]


def _loose_key(name: str) -> tuple[Hashable, int]:
    """Without what differs between two exports of one channel: its unit, its case, the spelling of its direction."""
    point = point_named(name)
    if point.direction:
        return (inert(point.node).casefold(), abs(point.direction)), 1 if point.direction > 0 else -1
    return inert(bare_name(name)).casefold(), 1


def _by_key(keys: Iterable[tuple[Hashable, int]]) -> dict[Hashable, tuple[int, int]]:
    """A name that is repeated is matched in its order."""
    seen: Counter[Hashable] = Counter()
    places: dict[Hashable, tuple[int, int]] = {}
    for place, (key, sign) in enumerate(keys):
        seen[key] += 1
        places[key, seen[key]] = place, sign
    return places


def _unshared(old_names: Sequence[str], new_names: Sequence[str], matches: list[Match]) -> Notice:
    names = []
    for side, side_names in enumerate((old_names, new_names)):
        shared = {match[side] for match in matches}
        names += [name for place, name in enumerate(side_names) if place not in shared]
    enough = len(matches) >= FEWEST_CHANNELS
    outcome = f"so shapes were compared over the other {len(matches)}." if enough else BY_FREQUENCY
    return Notice("channels_differ", f"The channels {listed(names)} are on one side only, {outcome}")
