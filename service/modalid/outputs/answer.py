"""The engine's result as the answer that callers see."""

from typing import Any

from modalid import __version__
from modalid.contract.answer import (
    Answer,
    Backbone,
    ByEvent,
    ComplexCube,
    ComplexMatrix,
    ComplexNumber,
    ComplexVector,
    Event,
    Fit,
    Input,
    Kind,
    Mode,
    RejectedPole,
    TransferModel,
)
from modalid.contract.geometry import GeometryData
from modalid.contract.options import Options
from modalid.engine import result
from modalid.engine.measurement import FrequencyResponse, HammerRecord, ImpulseResponse, extent
from modalid.inputs.geometry.placement import Placement
from modalid.inputs.reading import Reading
from modalid.outputs.plots import curves_data, stabilization_data
from modalid.outputs.verdict import judged

KINDS: dict[type, Kind] = {ImpulseResponse: "impulse_response", FrequencyResponse: "frf", HammerRecord: "hits"}


def build_answer(
    identification: result.Identification, reading: Reading, options: Options, placement: Placement | None = None
) -> Answer:
    responses, references, points = extent(reading.measurement)
    extras = options.extras
    quality, warnings = judged(identification, reading)
    return Answer(
        quality=quality,
        modes=[_mode(mode, reading.kg_per_mass_unit) for mode in identification.modes],
        rejected=[
            RejectedPole(
                natural_frequency_hz=pole.natural_frequency_hz,
                damping_ratio=pole.damping_ratio,
                reason=pole.reason,
                confidence=pole.confidence,
            )
            for pole in identification.rejected
        ],
        fit=Fit(
            method=identification.method,
            explained=identification.explained,
            explained_by_channel=_listed(identification.explained_by_channel),
        ),
        input=Input(
            kind=KINDS[type(reading.measurement)],
            format=reading.format,
            responses=responses,
            references=references,
            points=points,
            sample_rate_hz=identification.sample_rate_hz,
            start_s=identification.start_s,
            channel_names=list(reading.channel_names),
            reference_names=list(reading.reference_names),
            quantity=reading.quantity or "unknown",
            frequency_min_hz=identification.frequency_min_hz,
            frequency_max_hz=identification.frequency_max_hz,
            excitation=identification.excitation,
            events=None if identification.events is None else [_event(event) for event in identification.events],
            response_unit=reading.response_unit or "unknown",
            force_unit=reading.force_unit or "unknown",
            title=options.title,
            notes=options.notes,
        ),
        warnings=warnings,
        version=__version__,
        stabilization=stabilization_data(identification) if "stabilization" in extras else None,
        curves=curves_data(identification, reading, options) if "curves" in extras else None,
        mac=_listed(identification.mac),
        model=_model(identification.model) if identification.model else None,
        geometry=geometry_data(placement) if placement else None,
    )


def _model(model: result.TransferModel) -> TransferModel:
    return TransferModel(
        poles=ComplexVector(**_parts(model.poles)),
        residues=ComplexCube(**_parts(model.residues)),
        powers=list(model.powers),
        coefficients=ComplexCube(**_parts(model.coefficients)),
        delay_s=model.delay_s,
    )


def geometry_data(placement: Placement) -> GeometryData:
    geometry = placement.geometry
    return GeometryData(
        node_names=list(geometry.names),
        nodes=geometry.coordinates.tolist(),
        lines=geometry.lines.tolist(),
        faces=geometry.faces.tolist(),
        shape_nodes=placement.nodes.tolist(),
        shape_directions=(placement.directions * (1 - placement.is_rotation[:, None]) + 0.0).tolist(),
        metres_per_unit=geometry.metres_per_unit,
    )


def _listed(values: Any) -> Any:
    return None if values is None else values.tolist()


def _event(event: result.Event) -> Event:
    return Event(start_s=event.start_s, end_s=event.end_s, used=not event.reason, reason=event.reason)


def _by_event(poles: tuple[result.Pole, ...]) -> ByEvent:
    return ByEvent(
        natural_frequency_hz=[pole.natural_frequency_hz for pole in poles],
        damping_ratio=[pole.damping_ratio for pole in poles],
    )


def _backbone(backbone: result.Backbone) -> Backbone:
    return Backbone(**{name: values.tolist() for name, values in vars(backbone).items()})


def _mode(mode: result.Mode, kg_per_mass_unit: float | None) -> Mode:
    scaling = mode.scaling
    return Mode(
        natural_frequency_hz=mode.natural_frequency_hz,
        natural_frequency_std_hz=mode.natural_frequency_std_hz,
        damping_ratio=mode.damping_ratio,
        damping_ratio_std=mode.damping_ratio_std,
        damped_frequency_hz=mode.damped_frequency_hz,
        q_factor=mode.q_factor,
        log_decrement=mode.log_decrement,
        decay_time_s=mode.decay_time_s,
        confidence=mode.confidence,
        pole=ComplexNumber(real=mode.pole.real, imag=mode.pole.imag),
        amplitude=mode.amplitude,
        residue=ComplexMatrix(**_parts(mode.residue)),
        shape=ComplexVector(**_parts(mode.shape)),
        mpc=mode.mpc,
        snr_db=mode.snr_db,
        flags=list(mode.flags),
        modal_mass=scaling.modal_mass if scaling else None,
        modal_stiffness=scaling.modal_stiffness if scaling else None,
        modal_mass_kg=scaling.modal_mass * kg_per_mass_unit if scaling and kg_per_mass_unit else None,
        modal_stiffness_n_per_m=scaling.modal_stiffness * kg_per_mass_unit if scaling and kg_per_mass_unit else None,
        by_event=None if mode.by_event is None else _by_event(mode.by_event),
        backbone=None if mode.backbone is None else _backbone(mode.backbone),
        mass_normalized_shape=ComplexVector(**_parts(scaling.mass_normalized_shape)) if scaling else None,
    )


def _parts(values: Any) -> dict[str, Any]:
    return {"real": values.real.tolist(), "imag": values.imag.tolist()}
