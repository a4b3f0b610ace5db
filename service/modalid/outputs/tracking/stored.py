"""The engine's reference to the form that users store, and back."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from modalid.contract.comparison import parse_part
from modalid.contract.reference import StoredCondition, StoredMode, StoredPattern, StoredReference, StoredTally
from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError
from modalid.engine.many.following import Pattern
from modalid.engine.many.judging import Reference, Tally
from modalid.engine.many.modes import ModeSet
from modalid.engine.many.scatter import FINEST_SCATTER, Regression, Scatter

VERSION = 1
REMEDY = "Send the `reference` of an earlier answer unchanged, or send the `baseline` again."
LOST_DIGITS = 1e-7  # a client may write doubles with fewer digits; this is a tenth of the least ridge


def store(reference: Reference, channel_names: Sequence[str], conditions: list[StoredCondition]) -> StoredReference:
    pattern, scatter = reference.pattern, reference.scatter
    shapes = np.zeros((len(pattern.modes), 0)) if pattern.modes.shapes is None else pattern.modes.shapes
    modes = [
        StoredMode(
            pattern=StoredPattern(
                natural_frequency_hz=pattern.modes.hz[index],
                spread=pattern.modes.noise[index],
                slopes=pattern.slopes[:, index].tolist(),
                steady=bool(pattern.is_steady[index]),
                damping_ratio=_if_known(pattern.modes.damping[index]),
                shape_real=shape.real.tolist(),
                shape_imag=shape.imag.tolist(),
            ),
            found=int(reference.found[index]),
            coefficients=scatter.regression.coefficients[:, index].tolist(),
            covariance=scatter.regression.covariance[index].tolist(),
            freedom=int(scatter.freedom[index]),
            calibration=scatter.calibration[index],
            noise=reference.noise[index],
            log_damping=_if_known(reference.log_damping[index]),
            log_damping_std=_if_known(reference.log_damping_std[index]),
        )
        for index, shape in enumerate(shapes)
    ]
    return StoredReference(
        version=1,
        records=reference.records,
        channel_names=list(channel_names) if shapes.size else [],
        conditions=conditions,
        modes=modes,
        leverage=scatter.regression.leverage.ravel().tolist(),
        ridge=scatter.ridge,
        lost=StoredTally(**vars(reference.lost)),
        new=StoredTally(**vars(reference.new)),
        most_displaced=reference.most_displaced,
    )


def parse_reference(node: Any) -> StoredReference:
    """`node` may also be the whole answer that holds it."""
    if isinstance(node, Mapping) and "reference" in node:
        node = node["reference"]
    if isinstance(node, Mapping) and type(version := node.get("version")) is int and version > VERSION:
        raise _damaged(f"has version {version}, and this release reads version {VERSION}. Upgrade Modalid")
    stored = parse_part(StoredReference, node, "reference", REMEDY, "reference_invalid")
    terms, channels = len(stored.conditions) + 1, len(stored.channel_names) or len(stored.modes[0].pattern.shape_real)
    lengths = {"leverage": (len(stored.leverage), terms**2)}
    for index, mode in enumerate(stored.modes):
        lengths |= {
            f"modes[{index}].coefficients": (len(mode.coefficients), terms),
            f"modes[{index}].covariance": (len(mode.covariance), len(stored.modes)),
            f"modes[{index}].pattern.slopes": (len(mode.pattern.slopes), terms - 1),
            f"modes[{index}].pattern.shape_real": (len(mode.pattern.shape_real), channels),
            f"modes[{index}].pattern.shape_imag": (len(mode.pattern.shape_imag), channels),
        }
    for place, (length, wanted) in lengths.items():
        if length != wanted:
            raise _damaged(f"has {length} values in `{place}`, where {wanted} belong")
    _check_values(stored)
    return stored


def restore(stored: StoredReference) -> Reference:
    def each(name: str, parts: Sequence[Any] = stored.modes) -> Reals:
        return np.array([getattr(part, name) for part in parts], float)

    patterns = [mode.pattern for mode in stored.modes]
    hz, unstated = each("natural_frequency_hz", patterns), np.full(len(patterns), np.nan)
    shapes = each("shape_real", patterns) + 1j * each("shape_imag", patterns)
    spread, damping = each("spread", patterns), each("damping_ratio", patterns)
    modes = ModeSet(hz, hz * spread, damping, unstated, unstated, shapes if shapes.size else None)
    leverage = np.reshape(stored.leverage, (len(stored.conditions) + 1, -1))
    regression = Regression(each("coefficients").T, leverage, each("covariance"))
    return Reference(
        pattern=Pattern(modes, each("slopes", patterns).T, each("steady", patterns) > 0),
        scatter=Scatter(regression, each("freedom"), stored.ridge, each("calibration")),
        records=stored.records,
        found=each("found"),
        noise=each("noise"),
        log_damping=each("log_damping"),
        log_damping_std=each("log_damping_std"),
        lost=Tally(stored.lost.total, stored.lost.most),
        new=Tally(stored.new.total, stored.new.most),
        most_displaced=stored.most_displaced,
    )


def _check_values(stored: StoredReference) -> None:
    regression = restore(stored).scatter.regression
    variances = regression.covariance.diagonal()
    if variances.min() < FINEST_SCATTER**2 / 2 or not _is_covariance(
        regression.covariance / np.sqrt(np.outer(variances, variances))
    ):
        raise _damaged("has a `covariance` that no records can have")
    if not _is_covariance(regression.leverage / max(np.abs(regression.leverage).max(), LOST_DIGITS)):
        raise _damaged("has a `leverage` that no records can have")
    if any(not mode.freedom <= mode.found <= stored.records for mode in stored.modes):
        raise _damaged("counts more of a mode than it has `records`")
    if any(abs(mode.coefficients[0]) > 300 or (mode.log_damping or 0) > 300 for mode in stored.modes):
        raise _damaged("has a mode that no records can have")
    names = {each.name for each in stored.conditions if each.lowest <= each.mean <= each.highest}
    if len(names) < len(stored.conditions):
        raise _damaged("has a condition twice, or one whose mean lies outside its range")


def _is_covariance(matrix: Reals) -> bool:
    return bool(np.abs(matrix - matrix.T).max() <= LOST_DIGITS and np.linalg.eigvalsh(matrix)[0] >= -LOST_DIGITS)


def _if_known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _damaged(cause: str) -> InputError:
    return InputError("reference_invalid", f"The `reference` {cause}. {REMEDY}")
