"""The answers of several set-ups, as one whose shapes cover all their channels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import sqrt, tau

import numpy as np

from modalid.contract.answer import Answer, Quality
from modalid.contract.options import Options
from modalid.engine.describe.shapes import mac_matrix
from modalid.engine.diagnostics import Notice
from modalid.engine.many.merging import Joined, join
from modalid.engine.many.modes import ModeSet
from modalid.engine.measurement import ImpulseResponse
from modalid.engine.result import Identification, Rejected
from modalid.inputs.context import listed, quoted
from modalid.inputs.geometry.sources import Sources
from modalid.inputs.reading import Reading
from modalid.limits import Limits
from modalid.outputs.answer import build_answer
from modalid.outputs.comparison.shapes import laid_over
from modalid.outputs.merging.channels import Layout, Setup, joined_geometry, lay_out
from modalid.outputs.merging.modes import merged_mode, sightings
from modalid.outputs.phrases import frequencies
from modalid.outputs.restored import complexes, reading_of
from modalid.outputs.verdict import worst

LEAST_MOTION = 0.05  # of a shape's peak: noise of 1 % then puts the scale off by a fifth
LEAST_AGREEMENT = 0.8  # the MAC under which two tests are not usually said to show one shape


def build_merged(setups: Sequence[Setup], geometry: Sources, limits: Limits, earlier: Sequence[Notice] = ()) -> Answer:
    layout = lay_out(setups, limits)
    joined = join([_as_arrays(setup, index, layout) for index, setup in enumerate(setups)], layout.order)
    joined.sort(key=lambda mode: _pole(mode, setups).natural_frequency_hz)
    whole = [mode for mode in joined if mode.counts.all()]
    partial = [mode for mode in joined if not mode.counts.all()]
    modes = tuple(merged_mode(mode, setups, layout) for mode in whole)
    reading = _reading(setups[0], layout)
    placement, placing = geometry.place(reading, limits)
    doubts = [*_unnamed(setups), *_lacking(partial, setups), *_poorly_scaled(whole, setups), *_unjudged(setups)]
    inputs = [setup.answer.input for setup in setups]
    identification = Identification(
        modes=modes,
        rejected=tuple(_pole(mode, setups) for mode in partial),
        method=setups[0].answer.fit.method,
        explained=min(setup.answer.fit.explained for setup in setups),
        sample_rate_hz=inputs[0].sample_rate_hz,
        start_s=inputs[0].start_s,
        frequency_min_hz=min(each.frequency_min_hz for each in inputs),
        frequency_max_hz=max(each.frequency_max_hz for each in inputs),
        warnings=(*earlier, *doubts, *placing),
        excitation=inputs[0].excitation,
        mac=mac_matrix([mode.shape for mode in modes]),
    )
    answer = build_answer(identification, reading, Options(), placement)
    inherited = [
        warning.model_copy(update={"message": f"In {quoted(setup.name)}: {warning.message}"})
        for setup in setups
        for warning in setup.answer.warnings
    ]
    kept = {name: getattr(inputs[0], name) for name in ("kind", "points", "title", "notes")}
    return answer.model_copy(
        update={
            "quality": _quality([answer, *(setup.answer for setup in setups)], doubts),
            "input": answer.input.model_copy(update=kept),
            "warnings": [*answer.warnings, *inherited],
            "geometry": answer.geometry or joined_geometry(setups, layout, limits),
        }
    )


def _quality(answers: Sequence[Answer], doubts: Sequence[Notice]) -> Quality:
    """The worst of the answers' verdicts, and no better than `check` where the joining itself is in doubt."""
    qualities = [answer.quality for answer in answers if answer.quality]
    qualities += [Quality(verdict="check", reasons=[notice.code]) for notice in doubts]
    reasons = dict.fromkeys(reason for quality in qualities for reason in quality.reasons)
    return Quality(verdict=worst({quality.verdict for quality in qualities}) or "check", reasons=list(reasons))


def _as_arrays(setup: Setup, index: int, layout: Layout) -> ModeSet:
    modes = setup.answer.modes
    rows = [(m.natural_frequency_hz, m.natural_frequency_std_hz, m.damping_ratio, None, None) for m in modes]
    shapes = np.array([complexes(mode.shape) for mode in modes]).reshape(len(modes), len(setup.shape_names))
    return replace(ModeSet.of(rows), shapes=laid_over(shapes, layout.matches[index], len(layout.names)))


def _reading(first: Setup, layout: Layout) -> Reading:
    reading = reading_of(first.answer)
    if first.runs_along_references:
        reading = replace(reading, reference_names=tuple(layout.names))
    else:
        reading = replace(reading, channel_names=tuple(layout.names))
    samples = np.zeros((len(reading.channel_names), len(reading.reference_names), 0))
    return replace(reading, measurement=ImpulseResponse(samples, first.answer.input.sample_rate_hz))


def _pole(joined: Joined, setups: Sequence[Setup]) -> Rejected:
    hz, damping = np.mean([(m.natural_frequency_hz, m.damping_ratio) for m in sightings(joined, setups)], axis=0)
    return Rejected(complex(tau * hz * complex(-damping, sqrt(1 - damping**2))), "not_in_every_setup")


def _unnamed(setups: Sequence[Setup]) -> Iterator[Notice]:
    if names := [s.name for s in setups if s.shape_names == [str(n) for n in range(len(s.shape_names))]]:
        yield Notice(
            "channels_by_order",
            f"The channels of {listed(names)} have numbers and no names, so those of one number were taken to have "
            "stayed in place. If they moved, the shapes are wrong: identify each set-up with `channel_names`.",
        )


def _unjudged(setups: Sequence[Setup]) -> Iterator[Notice]:
    if names := [setup.name for setup in setups if not setup.answer.quality]:
        yield Notice(
            "not_judged",
            f"An earlier release saved {listed(names)}, with no verdict. Check the modes, or identify them again.",
        )


def _lacking(partial: Sequence[Joined], setups: Sequence[Setup]) -> Iterator[Notice]:
    by_setups: dict[str, list[float]] = {}
    for mode in partial:
        names = listed(setup.name for index, setup in enumerate(setups) if index not in mode.members)
        by_setups.setdefault(names, []).append(_pole(mode, setups).natural_frequency_hz)
    for names, hz in by_setups.items():
        yield Notice(
            "modes_not_merged",
            f"Nothing in {names} matches {frequencies(hz)} at the shared sensors, so that is in `rejected`. "
            "If it is a mode, identify those set-ups again with `keep_hz`.",
        )


def _poorly_scaled(whole: Sequence[Joined], setups: Sequence[Setup]) -> Iterator[Notice]:
    poor = [mode for mode in whole if mode.least_motion < LEAST_MOTION or mode.least_mac < LEAST_AGREEMENT]
    if poor:
        yield Notice(
            "scale_uncertain",
            f"At {frequencies(_pole(mode, setups).natural_frequency_hz for mode in poor)}, the shared sensors hardly "
            "move, or disagree between set-ups, so parts of the shape may be out of scale. Keep a sensor in place "
            "where that mode is strong.",
        )
