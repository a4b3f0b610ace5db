"""Run the engine on simulations, up to the point at which it would ask the model."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from modalid.engine.arrays import Complexes, Mask
from modalid.engine.judge.choice import out_of_reach
from modalid.engine.judge.estimator import candidates_of
from modalid.engine.judge.features import Features
from modalid.engine.prepare.readings import readings
from modalid.engine.settings import Settings
from training.simulator.catalogue import simulate
from training.simulator.truth import Truth

EVERY_READING = 0.5  # of the records. Wrong readings are slow to fit, and fewer teach enough


@dataclass(frozen=True)
class Reading:
    poles: Complexes
    features: Features
    is_in_reach: Mask
    traits: dict[str, float]


@dataclass(frozen=True)
class Example:
    truth: Truth
    readings: list[Reading]
    has_every_reading: bool


def example(seed: int, index: int, every_reading: float = EVERY_READING) -> Example:
    simulation, found = simulate(seed, index), []
    most = None if np.random.default_rng([seed, index, 0, 1]).random() < every_reading else 1
    for record in islice(readings(simulation.measurement, Settings()), most):
        estimates, features = candidates_of(record)
        poles = np.array([estimate.pole for estimate in estimates], complex)
        is_in_reach = np.array([not out_of_reach(record, pole) for pole in poles], bool)
        found.append(Reading(poles, features, is_in_reach, record.reading))
    return Example(simulation.truth, found, most is None)
