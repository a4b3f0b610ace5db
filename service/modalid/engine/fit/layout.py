"""Which poles have to be fitted together."""

from itertools import pairwise

import numpy as np

from modalid.engine.arrays import Complexes, Indices, Reals
from modalid.engine.spectra.spectrum import Spectrum

COUPLED = 4.0  # times their summed half-widths: the decays of poles farther apart share under 6 % of their energy
WIDTH_RATIO = 8.0  # a pole that is broader than another by more is background to it
MOST_POLES = 16  # in a band: a step costs the cube of their number
STACK_SIZES = (1, 3, 7, MOST_POLES)  # poles a band: each stack has its overhead, and each empty place its cost


def lay_out(spectrum: Spectrum, poles: Complexes) -> list[Indices]:
    """Stacks of bands, each (bands, places): the indices of their poles, and −1 for an empty place."""
    bands, stacks = _bands(spectrum, poles), []
    for fewer, most in zip((0, *STACK_SIZES), STACK_SIZES, strict=False):
        if alike := [band for band in bands if fewer < len(band) <= most]:
            stacks.append(np.full((len(alike), max(map(len, alike))), -1))
            for places, band in zip(stacks[-1], alike, strict=True):
                places[: len(band)] = band
    return stacks


def _bands(spectrum: Spectrum, poles: Complexes) -> list[Indices]:
    if len(poles) < 2:
        return [np.arange(1)] * len(poles)
    width = np.maximum(np.abs(poles.real), spectrum.spacing_at(poles.imag))
    distance = np.abs(poles.imag[:, None] - poles.imag) / (width[:, None] + width)
    distance[np.maximum(width[:, None], width) > WIDTH_RATIO * np.minimum(width[:, None], width)] = np.inf
    order, links = chain(distance)
    edges = [0, *(np.flatnonzero(links >= COUPLED) + 1).tolist(), len(order)]
    pieces, bands = [(order[first:end], links[first : end - 1]) for first, end in pairwise(edges)], []
    while pieces:
        piece, links = pieces.pop()
        if len(piece) <= MOST_POLES:
            bands.append(piece)
        else:
            pieces += cut(piece, links)
    return bands


def chain(distance: Reals) -> tuple[Indices, Reals]:
    """Prim's order: every single-linkage cluster is a run in it. Returns the order and each step's length."""
    nearest, order, links = np.minimum(distance[0], 1e300), [0], []
    is_taken = np.zeros(len(distance), bool)
    for _ in range(len(distance) - 1):
        is_taken[order[-1]] = True
        nearest[is_taken] = np.inf
        order.append(int(nearest.argmin()))
        links.append(nearest[order[-1]])
        np.minimum(nearest, distance[order[-1]], out=nearest)
    return np.array(order), np.array(links)


def cut(piece: Indices, links: Reals) -> list[tuple[Indices, Reals]]:
    """A run of a chain, in two at its longest step."""
    at = int(links.argmax()) + 1
    return [(piece[:at], links[: at - 1]), (piece[at:], links[at:])]
