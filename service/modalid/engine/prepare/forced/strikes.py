"""Check the records of a measured input, and cut them into strikes: one for each hit, or one for a whole drive."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.measurement import HammerRecord, Hit
from modalid.engine.prepare.converter import last_clipped, unpadded_length
from modalid.engine.prepare.events.onsets import GLITCH, mend_glitches
from modalid.engine.prepare.forced.drive import folded, without_drift
from modalid.engine.prepare.forced.force import clean_force, is_pulses, is_step
from modalid.engine.prepare.record import FEWEST_POINTS, check_finite, check_length
from modalid.engine.prepare.recording import MOST_MENDED_CHANNELS, chosen_span
from modalid.engine.settings import Settings

NOTABLE_DRIFT = 0.01  # of the force's peak
BOUNCE = 0.2  # of the longest pause: a pulse that follows sooner is the same hit's
CUT_OFF = 0.5  # of its peak: a sampled pulse of a few points rises to less in its first
REMARKS = {
    "force_cut_off": (
        "The force has already begun at the first sample of {}, so part of the impulse is missing, and residues and "
        "modal masses are wrong. Set a pre-trigger, and repeat the hit."
    ),
    "glitch": "Lone samples far from their neighbours in {} were replaced by what those predict. Check the cable.",
    "double_hit": "The hammer struck more than once in {}. The fit allows for it, but a single hit is more precise.",
    "force_drift": "The force drifts in {}; it was set to zero outside the pulse.",
    "force_clipped": "The force is flat at its top in {}. If it was clipped, residues and modal masses are wrong.",
    "force_not_a_pulse": "The force lasts to the end of {}, which biases the poles. Leave `excitation` out.",
}


@dataclass(frozen=True)
class Strike:
    """One hit, from the moment at which its force begins."""

    number: int  # of the record that holds it
    reference: int
    first: int  # its first sample, were the records laid end to end
    force: Reals  # without the zeros that follow it
    response: Reals  # (responses, samples)
    lead: Reals  # (responses, samples): before the force
    starts_at_rest: bool
    last_clipped: int
    span: int  # the samples of its record that it covers


def find_strikes(measurement: HammerRecord, settings: Settings) -> tuple[list[Strike], bool, list[Notice]]:
    """The strikes; whether the input is a drive and not pulses; and what there is to say about the force."""
    spans = [_checked(measurement, number, settings) for number in range(len(measurement.hits))]
    forces = [hit.force[span].astype(float) for hit, span in zip(measurement.hits, spans, strict=True)]
    are_steps = all(map(is_step, forces))
    forces = [_increments(force) for force in forces] if are_steps else forces
    is_driven = settings.excitation != "impact" and not all(map(is_pulses, forces))
    strikes, references, earlier = [], {name: index for index, name in enumerate(measurement.references)}, 0
    remarks: dict[str, list[int]] = {code: [] for code in REMARKS}
    for number, (hit, span, raw) in enumerate(zip(measurement.hits, spans, forces, strict=True)):
        response, place = hit.response[:, span].astype(float), (number, references[hit.reference])
        offset, earlier = earlier + span.start, earlier + len(hit.force)
        if len(response) <= MOST_MENDED_CHANNELS and np.any([_mended(row, raw, is_driven) for row in response]):
            remarks["glitch"].append(number)
        # Both are differenced alike, so their ratio stays what it was.
        response = _increments(response) if are_steps else response
        if is_driven:
            raw, response = folded(without_drift(raw[None])[0] - raw.mean(), without_drift(response))
            strikes.append(Strike(*place, offset, raw, response, response[:, :0], False, -1, span.stop - span.start))
            continue
        force = clean_force(raw)
        check_length(len(raw) - force.first, f"After its force begins, hits[{number}]")
        starts = _separate_hits(force.pulses, len(raw)) or [force.first]
        for code, applies in (
            ("double_hit", len(force.pulses) > len(starts)),
            ("force_drift", force.drift > NOTABLE_DRIFT),
            ("force_not_a_pulse", not force.starts_at_rest),
            ("force_cut_off", force.pulses and _is_cut_off(force.samples)),
            ("force_clipped", force.pulses and _is_clipped(raw)),
        ):
            remarks[code] += [number] * bool(applies)
        for start, end in pairwise([force.first, *starts[1:], len(raw)]):
            acting = force.samples[start : start + np.flatnonzero(force.samples[start:end])[-1] + 1]
            # A constant end holds no noise, and would make the rest look like misfit.
            length = unpadded_length(response[:, start:end])
            own = response[:, start : start + length if length >= len(acting) + FEWEST_POINTS else end]
            lead = response[:, : start * (start == force.first)]
            clipped = int(last_clipped(own).max())
            strikes.append(
                Strike(*place, offset + start, acting, own, lead, force.starts_at_rest, clipped, own.shape[1])
            )
    return (
        strikes,
        is_driven,
        [Notice(code, REMARKS[code].format(name_hits(hits))) for code, hits in remarks.items() if hits],
    )


def _increments(samples: Reals) -> Reals:
    return np.diff(samples, prepend=samples[..., :1])


def _mended(response: Reals, force: Reals, may_jump: bool) -> int:
    """Mend the glitches in place, and count them. A jump, as when a logger resumes, is a glitch in the increments."""
    count = _mended_spikes(response, force)
    if may_jump and (jumps := _mended_spikes(steps := _increments(response), _increments(force))):
        response[:] = response[0] + steps.cumsum()
        count += jumps
    return count


def _mended_spikes(response: Reals, force: Reals) -> int:
    """A spike that the force has too is the structure's answer to it."""
    before, size = response.copy(), np.abs(force - np.median(force))
    places = mend_glitches(response)
    forced = [
        p for p in places.tolist() if size[max(p - 2, 0) : p + 3].max() > max(size.max() / 2, GLITCH * size.mean())
    ]
    response[forced] = before[forced]
    return len(places) - len(forced)


def _is_cut_off(force: Reals) -> bool:
    """An ideal impulse, of one sample, is whole even if it comes first."""
    return bool(np.abs(force[:2]).min() > CUT_OFF * np.abs(force).max())


def name_hits(numbers: list[int]) -> str:
    numbers = list(dict.fromkeys(numbers))
    names = ", ".join(f"hits[{number}]" for number in numbers[:8])
    return names + (f" and {len(numbers) - 8} more" if len(numbers) > 8 else "")


def _checked(measurement: HammerRecord, number: int, settings: Settings) -> slice:
    hit: Hit = measurement.hits[number]
    place = f"hits[{number}]"
    if hit.response.shape != (len(measurement.hits[0].response), len(hit.force)):
        raise InputError(
            "shape_mismatch",
            f"{place} has {len(hit.force)} force samples and a response of shape {list(hit.response.shape)}. "
            "Each response needs as many samples as its force, and each hit as many responses as the first.",
        )
    check_length(len(hit.force), place)
    check_finite(hit.force, f"{place}.force")
    check_finite(hit.response, f"{place}.response")
    span = slice(*chosen_span(settings, measurement.sample_rate_hz, len(hit.force)))
    if np.ptp(hit.force[span].astype(float)) < 1e-100:
        raise InputError(
            "no_force", f"{place}.force is constant in the part to fit. Check the hammer, `start_s` and `end_s`."
        )
    return span


def _separate_hits(pulses: tuple[int, ...], length: int) -> list[int]:
    """Where those pulses begin that are hits of their own, and no bounce."""
    pauses = np.diff([*pulses, length])
    least = max(BOUNCE * pauses.max(initial=0), 2 * FEWEST_POINTS)
    return [
        start for i, start in enumerate(pulses) if i == 0 or (pauses[i - 1] > least and length - start > FEWEST_POINTS)
    ]


def _is_clipped(force: Reals) -> bool:
    return bool(last_clipped(force[None])[0] >= 0)
