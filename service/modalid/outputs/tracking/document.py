"""From entries to the answer of tracking."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from modalid.contract.reference import StoredReference
from modalid.contract.tracking import JudgedRecord, TrackCurves, TrackedMode, Tracking, TrackOptions
from modalid.engine.arrays import Mask, Reals
from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.many.baseline import fewest_records, learn
from modalid.engine.many.comparison import Tolerances
from modalid.engine.many.following import Sightings, follow
from modalid.engine.many.judging import Finding, Judgement, Reference, judge
from modalid.engine.many.modes import ModeSet
from modalid.engine.many.pairing import NO_PARTNER
from modalid.inputs.context import listed
from modalid.outputs.comparison.shapes import Channels, laid_over, match_channels
from modalid.outputs.phrases import counted
from modalid.outputs.tracking.conditions import condition_notices, outside, ranges_of, standardized, values_of
from modalid.outputs.tracking.entries import Entry
from modalid.outputs.tracking.messages import Wording
from modalid.outputs.tracking.stored import restore, store
from modalid.outputs.verdict import as_warnings

AMPLE_RECORDS = 15  # from here, the limits are within half of what an endless baseline would give
WIDEST_DRAWN = 1.0  # a limit further off than this logarithm says only that there is none
IN_DOUBT = ". Its own verdict is `check`, so its list of modes may be wrong"
UNJUDGED = Finding("empty", mode=0, change=0.0, distance=1.0, limit=0.5)  # one fault, where none is allowed


@dataclass(frozen=True)
class _Judged:
    entries: Sequence[Entry]
    conditions: Reals  # (records, conditions), as stated
    seen: Sightings
    judgement: Judgement


def build_tracking(
    baseline: Sequence[Entry] | StoredReference,
    records: Sequence[Entry],
    options: TrackOptions,
    earlier: Sequence[Notice] = (),
) -> Tracking:
    """Records are always judged by the stored form, so that it stands for its baseline to the last digit."""
    notices = list(earlier)
    if isinstance(baseline, StoredReference):
        stored, baseline, is_used = baseline, [], np.zeros(0, bool)
    else:
        stored, is_used = _learn(baseline, notices)
    reference = restore(stored)
    is_drawn = bool(options.include) or options.output != "json"
    shown = baseline if is_drawn else []
    judged = _judge([*shown, *records], stored, reference, options)
    modes = _modes(reference)
    verdicts = list(_verdicts(judged, len(shown), stored, modes))
    notices += _grouped([*baseline, *_with_channel_notices(records, _channels_of(stored))])
    notices += _too_few(stored)
    notices += condition_notices(records, stored.conditions)
    return Tracking(
        modes=modes,
        records=verdicts,
        reference=stored,
        warnings=as_warnings(notices),
        curves=_curves(judged, stored, is_used, verdicts) if is_drawn else None,
    )


def _learn(baseline: Sequence[Entry], notices: list[Notice]) -> tuple[StoredReference, Mask]:
    sound = [entry for entry in baseline if not entry.fault]
    ranges = ranges_of(sound)
    _refuse_too_few(baseline, len(sound), len(ranges))
    layouts = Counter(entry.channels for entry in sound if entry.channels)
    channels = layouts.most_common(1)[0][0] if layouts else None
    conditions = standardized(values_of(sound, {each.name: each.mean for each in ranges}), ranges)
    learnt = learn(_in_channels(sound, channels), conditions)
    notices += _grouped(_with_channel_notices([replace(entry, notices=()) for entry in sound], channels))
    faults = defaultdict(list)
    for entry in baseline:
        faults[entry.fault].append(entry.name)
    faults[""] = [entry.name for entry, is_used in zip(sound, learnt.is_used, strict=True) if not is_used]
    for fault, names in faults.items():
        if names:
            cause = fault or "It is unlike the other records. If it is healthy, add more records like it"
            notices.append(Notice("baseline_left_out", f"Left out of the baseline: {listed(names)}. {cause}."))
    is_used = np.array([not entry.fault for entry in baseline])
    is_used[is_used.copy()] = learnt.is_used
    channel_names = channels.names if channels and not channels.is_numbered else ()
    return store(learnt.reference, channel_names, ranges), is_used


def _refuse_too_few(baseline: Sequence[Entry], sound: int, conditions: int) -> None:
    if sound < fewest_records(conditions):
        faults = [f" Of {listed([entry.name])}: {entry.fault}." for entry in baseline if entry.fault][:1]
        with_conditions = f" with {counted(conditions, 'condition')}" if conditions else ""
        raise InputError(
            "baseline_too_small",
            f"The baseline has {counted(sound, 'usable record')}, and{with_conditions} it takes at least "
            f"{fewest_records(conditions)} to show a scatter.{''.join(faults)} Send {AMPLE_RECORDS} or more records "
            "of the healthy structure. To set one record against another, compare them.",
        )


def _too_few(stored: StoredReference) -> Iterator[Notice]:
    ample = max(AMPLE_RECORDS, len(stored.modes)) + len(stored.conditions)
    if stored.records < ample:
        yield Notice(
            "few_records",
            f"The baseline has {stored.records} records for {counted(len(stored.modes), 'mode')}, so its limits are "
            f"wide and a small change will pass. Use {ample} or more.",
        )


def _channels_of(stored: StoredReference) -> Channels | None:
    count = len(stored.modes[0].pattern.shape_real)
    return Channels(count, tuple(stored.channel_names)) if count else None


def _in_channels(entries: Sequence[Entry], channels: Channels | None) -> list[ModeSet]:
    """With every shape laid over these channels."""
    matched = cache(match_channels)  # most records have the same names

    def laid(entry: Entry) -> ModeSet:
        if channels is None or entry.channels is None or entry.modes.shapes is None:
            return replace(entry.modes, shapes=None)
        if entry.channels == channels:
            return entry.modes
        shapes = laid_over(entry.modes.shapes, matched(channels, entry.channels)[0], channels.count)
        return replace(entry.modes, shapes=shapes)

    return [laid(entry) for entry in entries]


def _with_channel_notices(entries: Sequence[Entry], channels: Channels | None) -> Iterator[Entry]:
    matched = cache(match_channels)
    for entry in entries:
        more = matched(channels, entry.channels)[1] if channels and entry.channels else []
        yield replace(entry, notices=(*entry.notices, *more)) if more else entry


def _grouped(entries: Iterable[Entry]) -> Iterator[Notice]:
    """One notice of each code, in the words of the first record that has it."""
    first: dict[str, Notice] = {}
    names = defaultdict(list)
    for entry in entries:
        for notice in entry.notices:
            first.setdefault(notice.code, notice)
            names[notice.code].append(entry.name)
    for code, notice in first.items():
        example = ". In the first" if len(set(names[code])) > 1 else ""
        yield replace(notice, message=f"In {listed(names[code])}{example}: {notice.message}")


def _judge(entries: Sequence[Entry], stored: StoredReference, reference: Reference, options: TrackOptions) -> _Judged:
    values = values_of(entries, {each.name: each.mean for each in stored.conditions})
    conditions = standardized(values, stored.conditions)
    tolerances = Tolerances(options.frequency_tolerance or 0.0, options.damping_tolerance or 0.0)
    seen = follow(reference.pattern, _in_channels(entries, _channels_of(stored)), conditions, tolerances.frequency)
    return _Judged(entries, values, seen, judge(reference, seen, conditions, options.false_alarm_rate, tolerances))


def _modes(reference: Reference) -> list[TrackedMode]:
    regression = reference.scatter.regression
    hz, damping = np.exp(regression.coefficients[0]), np.exp(reference.log_damping)
    damping_std = damping * reference.log_damping_std
    return [
        TrackedMode(
            natural_frequency_hz=hz[mode],
            natural_frequency_std_hz=hz[mode] * np.sqrt(regression.covariance[mode, mode]),
            damping_ratio=None if np.isnan(damping[mode]) else damping[mode],
            damping_ratio_std=None if np.isnan(damping_std[mode]) else damping_std[mode],
            found_share=reference.found[mode] / reference.records,
        )
        for mode in range(len(hz))
    ]


def _verdicts(judged: _Judged, first: int, stored: StoredReference, modes: list[TrackedMode]) -> Iterator[JudgedRecord]:
    wording = Wording(np.array([mode.natural_frequency_hz for mode in modes]), bool(stored.conditions))
    for index, entry in enumerate(judged.entries[first:], first):
        partners = np.append(entry.indices, NO_PARTNER)[judged.seen.partners[index]].tolist()
        finding = UNJUDGED if entry.fault else judged.judgement.findings[index]
        message = entry.fault or wording.message(finding, judged.seen, index, outside(entry, stored.conditions))
        yield JudgedRecord(
            name=entry.name,
            verdict=finding.verdict,
            distance=finding.distance,
            limit=finding.limit,
            message=message + IN_DOUBT * (entry.is_in_doubt and finding.verdict == "fail"),
            partners=partners,
        )


def _curves(judged: _Judged, stored: StoredReference, is_used: Mask, verdicts: list[JudgedRecord]) -> TrackCurves:
    judgement = judged.judgement
    spread = np.exp(np.minimum(judgement.allowed, WIDEST_DRAWN))
    return TrackCurves(
        names=[entry.name for entry in judged.entries],
        roles=[*np.where(is_used, "baseline", "left_out").tolist(), *(record.verdict for record in verdicts)],
        condition_names=[each.name for each in stored.conditions],
        conditions=judged.conditions.T.tolist(),
        natural_frequency_hz=np.nan_to_num(judged.seen.hz).T.tolist(),
        lower_hz=(judgement.expected_hz / spread).T.tolist(),
        upper_hz=(judgement.expected_hz * spread).T.tolist(),
    )
