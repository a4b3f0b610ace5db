import numpy as np
import pytest

from engine.planted import (
    POLES,
    assert_modes,
    codes,
    count_holding,
    delayed,
    found_poles,
    from_decay,
    noisy,
    poles_of,
    rejected_hz,
    ringing,
    time_of,
)

TIME = time_of(ringing())


def tone(hz, size, time=TIME):
    return size * np.sin(2 * np.pi * hz * time + 1)


@pytest.mark.parametrize("mains", [49.95, 60.03])
def test_mains_hum_and_its_multiples_are_rejected(mains):
    result = from_decay(noisy(ringing() + tone(mains, 0.05) + tone(3 * mains, 0.02) + tone(7 * mains, 0.01)))
    assert_modes(result)
    assert rejected_hz(result, "steady_tone") == pytest.approx([mains, 3 * mains, 7 * mains], abs=0.01)


def test_a_mode_that_decays_at_50_hz_is_a_mode():
    poles = poles_of([50], 0.001)
    assert_modes(from_decay(noisy(ringing(poles, [1]))), poles)


@pytest.mark.parametrize("size", [0.02, 0.5])
def test_a_tone_from_before_the_hit_is_rejected(size):
    record = delayed(ringing(), 900)
    result = from_decay(noisy(record) + tone(137, size, time_of(record)))
    assert_modes(result)
    assert rejected_hz(result, "steady_tone") == pytest.approx([137], abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_an_undamped_mode_stays_whatever_sign_the_noise_gives_its_damping(seed):
    result = from_decay(noisy(delayed(ringing() + tone(137, 0.2), 900), 0.01, seed))
    assert [mode.flags for mode in result.modes] == [(), ("damping_unresolved",), (), ()]
    assert result.modes[1].natural_frequency_hz == pytest.approx(137, abs=0.01)


def test_a_bar_that_outlasts_its_room_by_far_has_modes_and_no_tones():
    def check(seed):
        rng, poles = np.random.default_rng(seed), 2j * np.pi * np.array([127.9, 352.3, 702.1]) - [0.004, 0.01, 0.05]
        room = ringing(poles_of(rng.uniform(80, 900, 20), 0.008), rng.normal(0, 0.02, 20), 8192)
        found = found_poles(from_decay(noisy(ringing(poles, [1, 0.3, 0.5], 8192) + room, seed=seed)))
        assert np.abs(found[:, None] - poles).min(axis=0, initial=np.inf).max() < 0.05

    assert count_holding(check, 5) >= 4


def test_a_growing_oscillation_is_unstable():
    poles = np.array([POLES[0], 1.5 + 2j * np.pi * 137])
    result = from_decay(noisy(ringing(poles, [1, 0.05])))
    assert_modes(result, poles)
    assert [mode.flags for mode in result.modes] == [(), ("unstable",)]
    assert result.modes[1].damping_ratio < 0


@pytest.mark.parametrize("hz", [137, 128], ids=["between lines", "on a line"])
@pytest.mark.parametrize("level", [0, 0.01])
def test_a_record_in_which_nothing_decays(hz, level):
    result = from_decay(noisy(tone(hz, 1), level))
    assert [(round(m.natural_frequency_hz, 2), m.flags) for m in result.modes] == [(hz, ("damping_unresolved",))]
    assert codes(result) == {"no_decay"}


def test_a_tone_whose_phase_wanders_is_one_entry_that_does_not_decay():
    result = from_decay(noisy(np.sin(2 * np.pi * (192 * TIME + 0.3 * TIME**2))))
    assert [mode.natural_frequency_hz for mode in result.modes] == pytest.approx([192.7], abs=0.4)
    assert "no_decay" in codes(result)


@pytest.mark.parametrize("seed", range(5))
def test_noise_alone_gives_no_modes(seed):
    noise = np.random.default_rng(seed).standard_normal((2, 3000))
    for record in (noise, noise.cumsum(axis=1)):
        assert from_decay(record).modes == ()
