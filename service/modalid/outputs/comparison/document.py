"""The engine's verdict on two sides, as the comparison that callers see."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

import numpy as np

from modalid.contract.comparison import Comparison, ComparisonOptions, ModePair
from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import Notice
from modalid.engine.many.comparison import Observed, Tolerances, Value, Verdict, compare
from modalid.engine.many.modes import FEWEST_CHANNELS, cross_mac
from modalid.outputs.comparison.shapes import Channels, laid_over, match_channels, shapes_of
from modalid.outputs.comparison.side import Side, elastic_modes
from modalid.outputs.phrases import frequencies
from modalid.outputs.verdict import as_warnings


def build_comparison(
    baseline: Side, current: Side, options: ComparisonOptions, earlier: Sequence[Notice] = ()
) -> Comparison:
    mac, notices = _shared_mac(baseline, current)
    notices += earlier
    old, new = elastic_modes(baseline.answer.modes, "baseline"), elastic_modes(current.answer.modes, "current")
    verdict = compare(
        _observed(baseline, old),
        _observed(current, new),
        None if mac is None else mac[np.ix_(old, new)],
        Tolerances(options.frequency_tolerance or 0.0, options.damping_tolerance or 0.0),
        (baseline.answer.rejected_hz, current.answer.rejected_hz),
    )
    verdict = _renumbered(verdict, old, new)
    sides = zip(("baseline", "current"), (baseline, current), (old, new), verdict.left_out, strict=True)
    for place, side, elastic, left_out in sides:
        notices += [replace(notice, message=f"In `{place}`: {notice.message}") for notice in side.warnings]
        notices += _not_compared(side, place, len(elastic), left_out)
    notices += _without_intervals(baseline, current, verdict, options)
    notices += _outside_band(baseline, verdict.missing, "baseline", current)
    notices += _outside_band(current, verdict.new, "current", baseline)
    return Comparison(
        changed=verdict.changed,
        pairs=[
            ModePair(
                baseline=pair.baseline,
                current=pair.current,
                frequency_shift_hz=pair.frequency_hz.size,
                frequency_shift_std_hz=pair.frequency_hz.deviation,
                damping_shift=pair.damping.size if pair.damping else None,
                damping_shift_std=pair.damping.deviation if pair.damping else None,
                mac=None if mac is None else mac[pair.baseline, pair.current],
                changed=pair.changed,
            )
            for pair in verdict.pairs
        ],
        missing=list(verdict.missing),
        new=list(verdict.new),
        warnings=as_warnings(notices),
        mac=None if mac is None else mac.tolist(),
    )


def _shared_mac(baseline: Side, current: Side) -> tuple[Reals | None, list[Notice]]:
    """The cross-MAC, unless the shapes cannot be compared."""
    notices: list[Notice] = []
    old, new = shapes_of(baseline.answer, "baseline", notices), shapes_of(current.answer, "current", notices)
    if old is None or new is None:
        return None, notices
    matches, notices = match_channels(
        Channels.of(baseline.answer, old.shape[1]), Channels.of(current.answer, new.shape[1])
    )
    return cross_mac(old, laid_over(new, matches, old.shape[1])) if len(matches) >= FEWEST_CHANNELS else None, notices


def _observed(side: Side, indices: list[int]) -> list[Observed]:
    def value(size: float, deviation: float | None) -> Value:
        return Value(size, deviation, side.rounding * abs(size))

    return [
        Observed(
            value(mode.natural_frequency_hz, mode.natural_frequency_std_hz),
            None if mode.damping_ratio is None else value(mode.damping_ratio, mode.damping_ratio_std),
            mode.confidence,
        )
        for mode in (side.answer.modes[index] for index in indices)
    ]


def _renumbered(verdict: Verdict, old: list[int], new: list[int]) -> Verdict:
    """From indices among the modes that were compared to those of the request."""
    return Verdict(
        verdict.changed,
        tuple(replace(pair, baseline=old[pair.baseline], current=new[pair.current]) for pair in verdict.pairs),
        tuple(old[index] for index in verdict.missing),
        tuple(new[index] for index in verdict.new),
        (tuple(old[index] for index in verdict.left_out[0]), tuple(new[index] for index in verdict.left_out[1])),
    )


def _not_compared(side: Side, place: str, elastic: int, left_out: tuple[int, ...]) -> Iterator[Notice]:
    modes = side.answer.modes
    if not modes:
        yield Notice("no_modes", f"`{place}` has no modes. Check that it holds a good measurement.")
    if rigid := len(modes) - elastic:
        yield Notice("rigid_body_modes", f"{rigid} of the modes of `{place}` lie at 0 Hz, and were passed over.")
    if left_out:
        yield Notice(
            "rejected_on_one_side",
            f"`{place}` lists {frequencies(modes[index].natural_frequency_hz for index in left_out)}, where the other "
            "side has a pole that it rejected or dropped. That is no change. To compare them, keep them on both sides.",
        )


def _without_intervals(baseline: Side, current: Side, verdict: Verdict, options: ComparisonOptions) -> Iterator[Notice]:
    exact = set()
    for pair in verdict.pairs:
        for mode in (baseline.answer.modes[pair.baseline], current.answer.modes[pair.current]):
            if mode.natural_frequency_std_hz is None and options.frequency_tolerance is None:
                exact.add("`frequency_tolerance`")
            if pair.damping and mode.damping_ratio_std is None and options.damping_tolerance is None:
                exact.add("`damping_tolerance`")
    if exact:
        yield Notice(
            "no_intervals",
            "Values with no standard deviation were taken as exact, so their noise may pass for a change. "
            f"Give {' and '.join(sorted(exact, reverse=True))}.",
        )


def _outside_band(side: Side, unpaired: tuple[int, ...], place: str, other: Side) -> Iterator[Notice]:
    if band := other.answer.input:
        low, high = band.frequency_min_hz or 0.0, band.frequency_max_hz or inf
        if count := sum(not low <= side.answer.modes[index].natural_frequency_hz <= high for index in unpaired):
            yield Notice(
                "bands_differ",
                f"The other side reports only {low:g} to {high:g} Hz, so {count} of the modes of `{place}` could "
                "find no partner, which may pass for a change. Give both sides one band.",
            )
