"""Which pole `keep_hz` and `drop_hz` mean."""

from types import SimpleNamespace

import numpy as np
import pytest

from engine.planted import codes, from_decay, noisy, poles_of, rejected_hz, ringing
from modalid.engine.estimate import Estimate
from modalid.engine.judge.requested import TWIN_STEP, keep_requested
from modalid.engine.settings import Settings


def outcome(poles, reasons, **options):
    estimates = [Estimate(complex(pole), np.ones(1), 1.0, reason=why) for pole, why in zip(poles, reasons, strict=True)]
    chosen, _ = keep_requested(SimpleNamespace(), estimates, (0, 1000), Settings(**options))
    return [estimate.reason or "+".join(estimate.flags) for estimate in chosen]


def test_a_drop_outside_the_band_spares_the_neighbour_inside():
    record = noisy(ringing(poles_of([527.33, 533.79, 800], 0.001), [1, 0.8, 0.5]))

    result = from_decay(record, drop_hz=(527.33,), frequency_min_hz=530)

    assert [mode.natural_frequency_hz for mode in result.modes] == pytest.approx([533.79, 800], abs=0.02)
    assert (rejected_hz(result, "dropped"), "no_mode_near" in codes(result)) == ([], False)


@pytest.mark.parametrize(
    ("steps", "expected"), [((0,), ["dropped", ""]), ((1,), ["", "dropped"]), ((0, 1), ["dropped", "dropped"])]
)
def test_each_root_of_a_double_mode_can_be_dropped(steps, expected):
    targets = tuple(150 * (1 + TWIN_STEP * step) for step in steps)

    assert outcome(poles_of([150, 150], 0.01), ["", ""], drop_hz=targets) == expected


def test_a_copied_frequency_means_its_own_pole_and_a_typed_one_the_mode():
    poles, reasons = poles_of([412.52, 414.49], [0.145, 0.01]), ["background", ""]

    assert outcome(poles, reasons, keep_hz=(412.52,)) == ["kept", ""]
    assert outcome(poles, reasons, keep_hz=(413.0,)) == ["background", "kept"]
    assert outcome(poles, reasons, drop_hz=(412.52,)) == ["background", ""]
    assert outcome(poles, reasons, drop_hz=(413.0,)) == ["background", "dropped"]
