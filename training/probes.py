"""The features of a few simulations, recorded at training. A test computes them again, and so sees a stale model."""

from pathlib import Path

import numpy as np

from modalid.engine.judge.features import NEIGHBOUR
from training.collect import example
from training.simulator.catalogue import KINDS

RECORDED = Path(__file__).with_name("probes.json")
SEED, STRONGEST = 0, 4


def probes() -> dict[str, list[float]]:
    """Each feature and each trait of a reading, over the strongest candidates of one simulation of each kind."""
    values: dict[str, list[float]] = {}
    for index in range(len(KINDS)):
        reading = example(SEED, index, every_reading=0).readings[0]
        for name, value in reading.traits.items():
            values.setdefault(name, []).append(float(f"{value:.4g}"))
        for name in reading.features.keys() - {NEIGHBOUR}:
            # One value a simulation, so that a candidate more or fewer on another machine shifts no other.
            strongest = np.argsort(-reading.features["size"])[:STRONGEST]
            own = np.broadcast_to(reading.features[name], reading.poles.shape)[strongest].astype(float)
            values.setdefault(name, []).append(float(f"{np.arcsinh(1e3 * own.clip(-1e9, 1e9)).mean():.4g}"))
    return dict(sorted(values.items()))
