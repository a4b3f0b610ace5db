"""The measurement of a JSON request or a Python call: nested lists or arrays, checked and put in shape."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from modalid.contract.options import MAX_NAME_LENGTH
from modalid.contract.validation import refuse_unknown
from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.measurement import FrequencyResponse, HammerRecord, Hit, ImpulseResponse, Measurement, extent
from modalid.inputs.reading import Reading
from modalid.inputs.two_sided import without_mirror
from modalid.limits import Limits

FEWEST_POINTS = 16  # the engine refuses fewer, but cannot know that the array may lie on its side
MEASUREMENTS = ("impulse_response", "frf", "hits", "response")
MEASUREMENT_KEYS = (*MEASUREMENTS, "force")
LAST_AXIS = "Time or frequency runs along the last axis: if the channels are columns, transpose the array."


def read_arrays(request: Mapping[str, Any], sample_rate_hz: float | None, source: str, limits: Limits) -> Reading:
    """`source` becomes the answer's `input.format`."""
    given = [key for key in MEASUREMENTS if request.get(key) is not None]
    if len(given) != 1:
        raise InputError(
            "several_measurements" if given else "no_measurement",
            f"The request holds {' and '.join(f'`{key}`' for key in given) or 'no measurement'}. "
            "Send exactly one of `impulse_response`, `frf`, `hits` and `response`.",
        )
    key = given[0]
    if request.get("force") is not None and key != "response":
        raise InputError("several_measurements", f"`force` goes with `response`, not with `{key}`. Rename or drop one.")
    reader = _Reader(limits)
    notices: list[Notice] = []
    measurement: Measurement
    if key == "frf":
        measurement, notices = _one_sided(reader.frf(request[key]))
        if sample_rate_hz is not None:
            notices.append(Notice("option_ignored", "An FRF has its own axis, so the sample rate was not used."))
    elif sample_rate_hz is None:
        raise InputError(
            "sample_rate_missing",
            f"`{key}` is time data, and its rate is never assumed. Give `sample_rate_hz` or `time_step_s`.",
        )
    elif key == "hits":
        measurement = HammerRecord(reader.hits(request[key]), sample_rate_hz)
    elif key == "response":
        measurement = reader.recording(request, sample_rate_hz)
    else:
        measurement = ImpulseResponse(reader.channels(request[key], key), sample_rate_hz)

    responses, references, points = extent(measurement)
    limits.check_channels(responses * references, f"`{key}`")
    if points < FEWEST_POINTS <= max(responses, references):
        raise InputError("too_short", f"`{key}` has {responses * references} channels of {points} points. {LAST_AXIS}")
    if max(responses, references) > points:
        message = f"`{key}` was read as {responses * references} channels of {points} points. {LAST_AXIS}"
        notices.append(Notice("more_channels_than_points", message))
    names = measurement.references if isinstance(measurement, HammerRecord) else ("",) * references
    return Reading(
        measurement,
        format=source,
        channel_names=tuple(map(str, range(responses))),
        reference_names=tuple(name or str(index) for index, name in enumerate(names)),
        warnings=tuple(notices),
    )


def _one_sided(frf: FrequencyResponse) -> tuple[FrequencyResponse, list[Notice]]:
    frequency_hz, values, notices = frf.frequency_hz, frf.values, []
    negative = frequency_hz < 0
    if negative.any() and np.count_nonzero(~negative) >= FEWEST_POINTS:
        frequency_hz, values = frequency_hz[~negative], values[..., ~negative]
        notices.append(Notice("rows_left_out", f"The {negative.sum()} lines at negative frequencies were left out."))
    with np.errstate(all="ignore"):  # values that are not finite are the engine's to refuse
        count, mirrored = without_mirror(frequency_hz, values.reshape(-1, len(frequency_hz)))
    return FrequencyResponse(frequency_hz[:count], values[..., :count]), notices + mirrored


class _Reader:
    """Keeps the count of values across the arrays of one measurement."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._values = 0

    def frf(self, node: Any) -> FrequencyResponse:
        _check_keys(node, "frf", required=("frequency_hz", "real", "imag"))
        frequency_hz = self._array(node["frequency_hz"], "frf.frequency_hz", axes=1)
        real, imag = self.channels(node["real"], "frf.real"), self.channels(node["imag"], "frf.imag")
        if real.shape != imag.shape:
            raise InputError(
                "wrong_shape", f"`frf.real` has the shape {real.shape} and `frf.imag` {imag.shape}. They must be equal."
            )
        if real.shape[-1] != len(frequency_hz):
            raise InputError(
                "wrong_shape",
                f"`frf.frequency_hz` has {len(frequency_hz)} lines and `frf.real` {real.shape[-1]}. {LAST_AXIS}",
            )
        values = real.astype(complex)
        values.imag = imag
        return FrequencyResponse(frequency_hz, values)

    def hits(self, node: Any) -> tuple[Hit, ...]:
        items = [node] if isinstance(node, Mapping) else node  # MATLAB writes a list of one as the bare object
        if not isinstance(items, list | tuple) or not items:
            raise InputError("wrong_type", "`hits` must be a list of one or more objects with `force` and `response`.")
        hits = tuple(self._hit(item, f"hits[{index}]") for index, item in enumerate(items))
        for index, hit in enumerate(hits):
            if len(hit.response) != len(hits[0].response):
                raise InputError(
                    "wrong_shape",
                    f"`hits[{index}].response` has {len(hit.response)} channels and `hits[0].response` "
                    f"{len(hits[0].response)}. Every hit needs the same channels.",
                )
            if bool(hit.reference) != bool(hits[0].reference):
                raise InputError(
                    "missing_key",
                    f"Only one of `hits[0]` and `hits[{index}]` has a `reference`. Name it in every hit, or in none.",
                )
        return hits

    def recording(self, request: Mapping[str, Any], sample_rate_hz: float) -> Measurement:
        if request.get("force") is not None:
            return HammerRecord((Hit(*self._force_and_response(request, "")),), sample_rate_hz)
        response = self._array(request["response"], "response", axes=2)
        return ImpulseResponse(np.atleast_2d(response)[:, None], sample_rate_hz)

    def channels(self, node: Any, place: str) -> Reals:
        """(responses, references, points)"""
        array = self._array(node, place, axes=3)
        return array if array.ndim == 3 else np.atleast_2d(array)[:, None]

    def _hit(self, node: Any, place: str) -> Hit:
        _check_keys(node, place, required=("force", "response"), optional=("reference",))
        return Hit(*self._force_and_response(node, f"{place}."), _name(node.get("reference"), f"{place}.reference"))

    def _force_and_response(self, node: Mapping[str, Any], prefix: str) -> tuple[Reals, Reals]:
        force = self._array(node["force"], f"{prefix}force", axes=1)
        response = np.atleast_2d(self._array(node["response"], f"{prefix}response", axes=2))
        if response.shape[-1] != len(force):
            raise InputError(
                "wrong_shape",
                f"`{prefix}force` has {len(force)} samples and `{prefix}response` {response.shape[-1]}. "
                f"They must be equal. {LAST_AXIS}",
            )
        return force, response

    def _array(self, node: Any, place: str, axes: int) -> Reals:
        if hasattr(node, "__array__") and not np.isscalar(node):
            return self._checked(node, place, axes)
        if not isinstance(node, list | tuple):
            raise InputError("wrong_type", f"`{place}` is {_kind(node)}. It must be an array.")
        if not node or not (isinstance(node[0], list | tuple) or np.ndim(node[0])):
            return self._checked(_numbers(node, place), place, axes)
        if axes == 1:
            raise InputError("wrong_shape", f"`{place}[0]` is an array where a number belongs. Remove an axis.")
        if len(node) > self._limits.max_channels:
            self._limits.check_channels(len(node), f"`{place}`, whose last axis must be time or frequency,")
        rows = [self._array(row, f"{place}[{index}]", axes - 1) for index, row in enumerate(node)]
        for index, row in enumerate(rows):
            if row.shape != rows[0].shape:
                raise InputError(
                    "wrong_shape",
                    f"`{place}[{index}]` has the shape {list(row.shape)} and `{place}[0]` {list(rows[0].shape)}. "
                    "Cut or pad the channels to one length.",
                )
        return np.stack(rows)

    def _checked(self, node: Any, place: str, axes: int) -> Reals:
        if isinstance(node, np.ma.MaskedArray) and np.ma.is_masked(node):
            raise InputError("wrong_type", f"`{place}` has masked values. Fill them, or cut the record before them.")
        array = np.asarray(node)
        if array.dtype.kind not in "iuf":
            remedy = " Give a spectrum as `frf`, in real and imaginary parts." if array.dtype.kind == "c" else ""
            raise InputError("wrong_type", f"`{place}` holds {array.dtype.name}, not real numbers.{remedy}")
        if not 1 <= array.ndim <= axes:
            raise InputError("wrong_shape", f"`{place}` has {array.ndim} axes. It needs at least 1, at most {axes}.")
        if not array.size:
            raise InputError("wrong_shape", f"`{place}` is empty. Send its values.")
        self._values += array.size
        self._limits.check_values(self._values, "The measurement")
        return array


def _numbers(items: list[Any] | tuple[Any, ...], place: str) -> Reals:
    wrong = {kind for kind in set(map(type, items)) if kind is bool or not issubclass(kind, Real)}
    if wrong:
        index = next(index for index, item in enumerate(items) if type(item) in wrong)
        remedy = "It must be a number."
        if items[index] is None:
            remedy = "MATLAB and JavaScript write NaN as null. Fill the gap, or cut the record before it."
        raise InputError("wrong_type", f"`{place}[{index}]` is {_kind(items[index])}. {remedy}")
    return np.array(items, float)


def _check_keys(node: Any, place: str, required: tuple[str, ...], optional: tuple[str, ...] = ()) -> None:
    if not isinstance(node, Mapping):
        raise InputError("wrong_type", f"`{place}` is {_kind(node)}. It must be an object with {', '.join(required)}.")
    refuse_unknown(node, required + optional, f"a key of `{place}`")
    for key in required:
        if key not in node:
            raise InputError("missing_key", f"`{place}` lacks `{key}`. It needs {', '.join(required)}.")


def _name(node: Any, place: str) -> str:
    if node is None:
        return ""
    if isinstance(node, int | np.integer) and not isinstance(node, bool):
        return str(node)
    if isinstance(node, str) and len(node) <= MAX_NAME_LENGTH and node.isprintable():
        return node
    raise InputError("wrong_type", f"`{place}` must be a whole number or at most {MAX_NAME_LENGTH} printable letters.")


def _kind(node: Any) -> str:
    kinds: tuple[tuple[Any, str], ...] = (
        (type(None), "null"),
        (bool, "true or false"),
        (str, "text"),
        (Real, "a number"),
        (complex, "a complex number"),
        (Mapping, "an object"),
        (list | tuple | np.ndarray, "an array"),
    )
    return next((word for kind, word in kinds if isinstance(node, kind)), f"of the type {type(node).__name__}")
