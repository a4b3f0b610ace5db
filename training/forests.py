"""Fit the forests with LightGBM, and write them in the form that the service reads."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import lightgbm
import numpy as np

from modalid.engine.arrays import Indices, Mask, Reals
from modalid.engine.judge.trees import LEAF

DIGITS = 6
Calibration: TypeAlias = list[tuple[float, float, int]]
# The same seeds give the same trees, on any number of cores.
REPEATABLE = {"verbose": -1, "num_threads": 1, "deterministic": True, "force_col_wise": True, "use_missing": False}
# Real records lie between and beside the simulated ones, so a smooth score matters more than a sharp one.
SMOOTH = {"min_data_in_leaf": 25, "feature_fraction": 0.5, "bagging_fraction": 0.7, "bagging_freq": 1, "lambda_l2": 10}
DEEPEST = 8  # prediction takes one step for each level


@dataclass(frozen=True)
class Growth:
    rounds: int
    leaves: int
    rate: float
    trends: dict[str, int] = field(default_factory=dict)  # the score may only rise (1) or only fall (−1) with these
    # Rows with such a feature count so many times. That does not depend on their label, so it biases no probability.
    stress: dict[str, float] = field(default_factory=dict)


def boosted(table: Reals, labels: Indices | Mask, names: list[str], growth: Growth) -> lightgbm.Booster:
    classes = int(labels.max()) + 1
    kind = {"objective": "multiclass", "num_class": classes} if classes > 2 else {"objective": "binary"}
    own = {
        "num_leaves": growth.leaves,
        "max_depth": DEEPEST,
        "learning_rate": growth.rate,
        "monotone_constraints": [growth.trends.get(name, 0) for name in names],
    }
    weights = np.ones(len(table))
    for name, weight in growth.stress.items():
        weights *= np.where(table[:, names.index(name)] > 0, weight, 1)
    data = lightgbm.Dataset(table, labels, weight=weights)
    return lightgbm.train(REPEATABLE | SMOOTH | kind | own, data, growth.rounds)


def cross_fitted(table: Reals, is_true: Mask, folds: Indices, names: list[str], growth: Growth) -> Reals:
    """Each row's probability, from a forest that has not seen its fold."""
    chance = np.zeros(len(table))
    for is_withheld in folds == np.unique(folds)[:, None]:
        forest = boosted(table[~is_withheld], is_true[~is_withheld], names, growth)
        chance[is_withheld] = np.asarray(forest.predict(table[is_withheld]))
    return chance


def document_of(booster: lightgbm.Booster, features: list[str], outputs: list[str]) -> dict[str, Any]:
    trees = [_rows(tree["tree_structure"]) for tree in booster.dump_model()["tree_info"]]
    return {"features": features, "outputs": outputs, "trees": trees}


def _rows(root: dict[str, Any]) -> list[tuple[Any, ...]]:
    """Breadth first, so that the two children of a node lie side by side."""
    nodes, entries = [root], []
    for node in nodes:
        if "leaf_value" in node:
            entries.append((LEAF, round(node["leaf_value"], DIGITS - 2)))
        else:
            entries.append((node["split_feature"], float(f"{node['threshold']:.{DIGITS}g}")))
            nodes += [node["left_child"], node["right_child"]]
    return list(zip(*entries, strict=True))


def calibration(chance: Reals, is_true: Mask) -> Calibration:
    """For each tenth of the range: the mean chance given, the share that is true, and the count."""
    tenths = np.minimum((10 * chance).astype(int), 9)
    parts = [tenths == tenth for tenth in np.unique(tenths)]
    return [(float(chance[part].mean()), float(is_true[part].mean()), int(part.sum())) for part in parts]
