"""Boosted decision trees, as `make train` writes them. A score is the sum of one leaf from each of its trees."""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from modalid.engine.arrays import Indices, Reals
from modalid.engine.judge.features import Features

LEAF = -1
HUGE = 1e30  # stands for infinity, in training too


@dataclass(frozen=True)
class Forest:
    """All trees' nodes lie end to end. A leaf is its own child, and has its score in place of a threshold."""

    features: list[str]
    outputs: list[str]
    roots: Indices  # (rounds, outputs)
    splits: Indices  # the feature that each node asks about
    values: Reals
    children: Indices  # (nodes, 2): for a feature up to the threshold, and above it

    @classmethod
    def of(cls, document: dict[str, Any]) -> "Forest":
        """Each tree is two rows over its nodes, breadth first: the feature or LEAF, and the threshold or score."""
        trees, outputs = document["trees"], document["outputs"]
        splits, values = (np.array([entry for tree in trees for entry in tree[row]]) for row in range(2))
        sizes, is_split = np.array([len(tree[0]) for tree in trees]), splits != LEAF
        # Before a node's children come the roots so far, and two children for each earlier split.
        left = np.repeat(np.arange(1, len(trees) + 1), sizes) + 2 * (is_split.cumsum() - 1)
        left = np.where(is_split, left, np.arange(len(splits)))
        roots, children = (sizes.cumsum() - sizes).reshape(-1, len(outputs)), np.column_stack([left, left + is_split])
        return cls(document["features"], outputs, roots, splits * is_split, values, children)

    def scores(self, table: Reals) -> Reals:
        """(rows, outputs), from (rows, features)."""
        nodes, starts = np.tile(self.roots.ravel(), (len(table), 1)), table.shape[1] * np.arange(len(table))[:, None]
        flat, children = table.ravel(), self.children.ravel()
        while True:
            is_above = flat.take(starts + self.splits.take(nodes)) > self.values.take(nodes)
            below = children.take(2 * nodes + is_above)
            if np.array_equal(below, nodes):
                return np.asarray(self.values[nodes].reshape(len(table), *self.roots.shape).sum(axis=1))
            nodes = below


@cache
def shipped() -> dict[str, Forest]:
    """Log-odds: `modes` of a mode, `reasons` why not, `readings` that one is best, `lists` that all is right."""
    document = json.loads((resources.files("modalid.engine.judge") / "model.json").read_bytes())
    return {name: Forest.of(forest) for name, forest in document.items()}


def as_table(features: Features, names: list[str], rows: int) -> Reals:
    """(rows, names). A feature that this kind of record does not have is zero."""
    table = np.zeros((rows, len(names)))
    for column, name in zip(table.T, names, strict=True):
        column[:] = features.get(name, 0)
    return np.nan_to_num(table).clip(-HUGE, HUGE)
