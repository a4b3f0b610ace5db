"""The warnings that only a finished fit can give."""

from collections.abc import Iterator, Sequence
from math import tau

from modalid.engine.classical.tones import MAINS_DRIFT
from modalid.engine.describe.checks import WELL_EXPLAINED, channel_checks
from modalid.engine.describe.fitted import Comparison
from modalid.engine.diagnostics import MOST_NAMED, Notice
from modalid.engine.estimate import Estimate, Outcome
from modalid.engine.judge.requested import energy_of
from modalid.engine.judge.steadiness import is_steady
from modalid.engine.prepare.record import Record

POOR_FIT = 0.5
IN_NOISE = 0.01  # explained: under this, even a fit that leaves only noise rests on very little
ENOUGH_DECAY_TIMES = 25.0  # in an ambient record: its damping is then known to a fifth
PLAIN_TREND = 1e3  # in energy over the noise


def findings(
    record: Record, outcome: Outcome, estimates: Sequence[Estimate], comparison: Comparison, is_whole: bool
) -> Iterator[Notice]:
    """`estimates` are the outcome's, without a window's damping. The list `is_whole` if no option has narrowed it."""
    modes = [estimate for estimate in estimates if not estimate.reason]
    has_tones = any(e.reason == "steady_tone" or (e.energy > PLAIN_TREND and is_steady(record, e)) for e in estimates)
    if (modes or has_tones) and not (modes if record.is_ambient else _decays(record, modes)):
        yield Notice(
            "no_decay", "Nothing in the record decays measurably. Check that it holds a hit, or record for longer."
        )
    if not modes:
        yield Notice("no_modes", _why_no_modes(record, estimates, comparison))
    if record.passed_hz:
        yield from _before_the_sweep(record.passed_hz, modes)
    if record.is_ambient:
        yield from _too_short(record, modes)
    elif modes and is_whole:
        yield from _misfit(record, outcome, comparison)
        yield from channel_checks(record, outcome, modes, comparison)


def _decays(record: Record, modes: list[Estimate]) -> bool:
    decaying = [mode for mode in modes if mode.pole.real < 0 and not is_steady(record, mode)]
    if not decaying:
        return False
    strongest = max(modes, key=lambda mode: energy_of(record, mode))
    if "varies" not in strongest.flags or not is_steady(record, strongest):
        return True
    # A tone that wanders takes its harmonics with it, and a fit follows them with poles that come and go.
    orders = [mode.pole.imag / strongest.pole.imag for mode in decaying]
    return any(abs(order - round(order)) > MAINS_DRIFT * order for order in orders)


def _why_no_modes(record: Record, estimates: Sequence[Estimate], comparison: Comparison) -> str:
    if record.is_decay and not record.is_ambient and comparison.trend > POOR_FIT:
        return (
            "The record changes by far more than its noise, but does not oscillate: it is a drift, or the structure "
            "is overdamped. Check the channel, and record for several periods."
        )
    if any(
        estimate.reason in ("model_error", "background") and estimate.energy > PLAIN_TREND for estimate in estimates
    ):
        return "The record has peaks, but none rings as a mode does. See `rejected`, and check the sample rate."
    return "No mode stands out from the noise. Check the channel, the hit and the band."


def _before_the_sweep(passed_hz: tuple[float, float], modes: list[Estimate]) -> Iterator[Notice]:
    """Those lines hold only the leak of the record's cut, in which false poles look as clear as true ones."""
    if places := sorted(hz for mode in modes if passed_hz[0] <= (hz := abs(mode.pole) / tau) <= passed_hz[1]):
        message = (
            f"The sweep was at or past {', '.join(f'{hz:.4g}' for hz in places[:MOST_NAMED])} Hz when the record "
            "began, so a mode there may be false. Record from before the sweep starts, and start it farther away."
        )
        yield Notice("uncertain_list", message)


def _too_short(record: Record, modes: list[Estimate]) -> Iterator[Notice]:
    if short := [mode for mode in modes if -mode.pole.real * record.ambient_s < ENOUGH_DECAY_TIMES]:
        places = ", ".join(f"{abs(mode.pole) / tau:.4g}" for mode in short[:MOST_NAMED])
        needed = ENOUGH_DECAY_TIMES / min(-mode.pole.real for mode in short)
        message = (
            f"{record.ambient_s:.4g} s of ambient vibration fix the damping at {places} Hz only roughly. "
            f"Record for at least {float(f'{needed:.2g}'):g} s to know it to a fifth."
        )
        yield Notice("short_record", message)


def _misfit(record: Record, outcome: Outcome, comparison: Comparison) -> Iterator[Notice]:
    explained = (
        f"The modes explain {comparison.explained:.0%} of the energy in the band, "
        f"and the most is left at {comparison.worst_hz:.4g} Hz."
    )
    if comparison.explained < (IN_NOISE if outcome.is_linear else POOR_FIT):
        yield Notice(
            "poor_fit", f"{explained} If that is noise or drift, set `frequency_min_hz` or `frequency_max_hz`."
        )
    elif comparison.explained < WELL_EXPLAINED and not outcome.is_linear and outcome.noise is not None:
        yield Notice("model_error", f"{explained} A weak mode may be hidden there: see `rejected`.")
