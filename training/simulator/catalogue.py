"""Every kind of simulation, and how often it is drawn."""

import numpy as np

from benchmarks.scorecard import cases
from benchmarks.scorecard.suites import EVERY_FAMILY
from modalid.engine.measurement import FrequencyResponse, HammerRecord, Hit, ImpulseResponse, Measurement
from training.simulator.ambient import ambient, nothing
from training.simulator.chance import Chance
from training.simulator.decays import decay, pendulum
from training.simulator.forced import driven, hammer
from training.simulator.frfs import frf
from training.simulator.textbook import rung_by_a_burst, textbook
from training.simulator.truth import Simulation, Truth


def scorecard_case(chance: Chance) -> Simulation:
    """One of the benchmark's families, in which every mode has to be found. Its seeds are far from the benchmark's."""
    name = chance.one_of(*EVERY_FAMILY)
    case = cases.draw(EVERY_FAMILY[name], int(chance.rng.integers(2**32, 2**40)), 0)
    rates, tolerance = -case.poles.real, max(case.tolerance, 0.4)
    limits = np.outer(rates, [max(1 - tolerance, 0.3), 1 + tolerance])
    truth = Truth(
        case.poles,
        rates,
        limits,
        np.ones(len(rates), bool),
        effects=(name,),
        is_ambient=name in ("ambient", "machinery"),
    )
    return Simulation(_measurement(case), truth)


def _measurement(case: cases.Case) -> Measurement:
    request = case.request
    if "hits" in request:
        return HammerRecord(tuple(Hit(**hit) for hit in request["hits"]), request["sample_rate_hz"])
    values = request["frf"]["real"] + 1j * request["frf"]["imag"] if "frf" in request else request["impulse_response"]
    values = values if values.ndim == 3 else np.atleast_2d(values)[:, None]
    if "frf" in request:
        return FrequencyResponse(request["frf"]["frequency_hz"], values)
    return ImpulseResponse(values, request["sample_rate_hz"])


SHARES = {
    decay: 8,
    pendulum: 4,
    frf: 7,
    hammer: 2,
    driven: 3,
    ambient: 4,
    scorecard_case: 6,
    textbook: 8,
    rung_by_a_burst: 1,
    nothing: 2,
}
KINDS = [kind for kind, share in SHARES.items() for _ in range(share)]


def simulate(seed: int, index: int) -> Simulation:
    return KINDS[index % len(KINDS)](Chance.of(np.random.default_rng([seed, index])))
