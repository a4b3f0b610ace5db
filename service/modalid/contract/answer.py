"""The answer, as callers see it."""

from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema

from modalid.contract.geometry import GeometryData
from modalid.contract.plot_data import CurvesData, StabilizationData
from modalid.engine import result
from modalid.engine.settings import Excitation, Method, Quantity

Kind: TypeAlias = Literal["impulse_response", "frf", "hits"]
Absent: TypeAlias = SkipJsonSchema[None]


def optional(description: str) -> Any:
    """A key that is left out rather than null, which LabVIEW rejects."""
    return Field(
        default=None,
        description=description,
        exclude_if=lambda value: value is None,
        json_schema_extra=lambda schema: schema.pop("default", None),  # type: ignore[arg-type]
    )


def _glossary(meanings: dict[str, str]) -> str:
    return "; ".join(f"`{word}`: {meaning}" for word, meaning in meanings.items())


class Part(BaseModel):
    # A value that is not finite would be written as null. It is a bug, and must show as one.
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class ComplexNumber(Part):
    real: float = Field(description="The real part.", examples=[-3.1416])
    imag: float = Field(description="The imaginary part.", examples=[62.832])


class ComplexVector(Part):
    real: list[float] = Field(description="The real parts.", examples=[[1.0]])
    imag: list[float] = Field(description="The imaginary parts.", examples=[[0.0]])


class ComplexMatrix(Part):
    real: list[list[float]] = Field(description="The real parts, [responses][references].", examples=[[[0.0]]])
    imag: list[list[float]] = Field(description="The imaginary parts, in the same shape.", examples=[[[-0.5]]])


class ByEvent(Part):
    """A mode as each used event of `input.events` shows it alone, in their order."""

    natural_frequency_hz: list[float] = Field(description="One for each used event.", examples=[[10.01, 10.02]])
    damping_ratio: list[float] = Field(description="One for each used event.", examples=[[0.0499, 0.0501]])


class Backbone(Part):
    """A mode's frequency and damping along its decay. Every array has one entry for each of `amplitude`."""

    amplitude: list[float] = Field(description="Falling, in the mode's strongest channel. Empty if it is too faint.")
    amplitude_std: list[float] = Field(description="Its standard deviation.")
    natural_frequency_hz: list[float] = Field(description="At that amplitude.")
    natural_frequency_std_hz: list[float] = Field(description="Its standard deviation.")
    damping_ratio: list[float] = Field(description="At that amplitude: the viscous damping that would lose as much.")
    damping_ratio_std: list[float] = Field(description="Its standard deviation.")


class Mode(Part):
    """One term of h(t) = Σ 2 Re(residue · exp(pole · t)), with t counted from `input.start_s`."""

    natural_frequency_hz: float = Field(description="|pole| / 2π.", examples=[10.0125])
    natural_frequency_std_hz: float | Absent = optional("Its standard deviation. Only from the method `auto`.")
    damping_ratio: float = Field(description="σ / |pole|: a fraction, never per cent.", examples=[0.04994])
    damping_ratio_std: float | Absent = optional("Its standard deviation. Only from the method `auto`.")
    damped_frequency_hz: float = Field(description="ω_d / 2π, the frequency that the record shows.", examples=[10.0])
    q_factor: float = Field(
        description="1 / (2 · damping_ratio), with the damping taken by its size and as no less than its deviation.",
        examples=[10.01],
    )
    log_decrement: float | Absent = optional("2π·σ / ω_d, with the damping taken as for `q_factor`.")
    decay_time_s: float | Absent = optional("1 / σ, with the damping taken as for `q_factor`.")
    confidence: float | Absent = optional(
        "The probability that it is a mode: from 0.5 to 1, unless it is `kept`. Only from the method `auto`."
    )
    pole: ComplexNumber = Field(description="−σ + j·ω_d in rad/s.")
    amplitude: float = Field(description="2·|residue| in the strongest channel.", examples=[1.0])
    residue: ComplexMatrix = Field(description="For each response and reference.")
    shape: ComplexVector = Field(description="Along the longer of the residue's axes, with the largest entry 1.")
    mpc: float = Field(description="Modal phase collinearity: 1 for a real shape, towards 0 if not.", examples=[1.0])
    snr_db: float = Field(description="How far the mode stands above the noise.", examples=[61.2])
    flags: list[str] = Field(description=f"Reasons for care. More may be added. {_glossary(result.FLAGS)}.")
    modal_mass: float | Absent = optional("For `shape` as given. Only with `drive_point` and `quantity`.")
    modal_stiffness: float | Absent = optional("modal_mass · |pole|². Only with `drive_point` and `quantity`.")
    modal_mass_kg: float | Absent = optional("`modal_mass` in kg, where the file states both units.")
    modal_stiffness_n_per_m: float | Absent = optional("`modal_stiffness` in N/m, where the file states both units.")
    mass_normalized_shape: ComplexVector | Absent = optional(
        "The shape for a modal mass of 1. Only with `drive_point` and `quantity`."
    )
    by_event: ByEvent | Absent = optional("Only with `include=events`, and not for an FRF.")
    backbone: Backbone | Absent = optional("Only with `include=backbone`, and only for a mode that decays freely.")


class RejectedPole(Part):
    """A pole that was found and is not reported as a mode."""

    natural_frequency_hz: float = Field(description="|pole| / 2π.", examples=[50.01])
    damping_ratio: float = Field(description="σ / |pole|.", examples=[0.0])
    reason: str = Field(description=f"More may be added. {_glossary(result.REASONS)}.", examples=["steady_tone"])
    confidence: float | Absent = optional("That it is a mode, from 0 to 1. Only from the method `auto`.")


class Fit(Part):
    method: Method = Field(description="The estimator that was used.")
    explained: float = Field(description="The share of the band's energy that the fit explains.", examples=[0.9998])
    explained_by_channel: list[list[float]] | Absent = optional("The same for each of [responses][references].")


class Event(Part):
    """A stretch of a recording. Several records count as if they were laid end to end."""

    start_s: float = Field(description="Counted from the first sample.", examples=[0.0])
    end_s: float = Field(description="Counted from the first sample.", examples=[1.0])
    used: bool = Field(description="Whether it was fitted.")
    reason: str = Field(description="Why it was left out, or empty if it was used. More may be added.", examples=[""])


class Input(Part):
    """How the data was understood. A misread shows here."""

    kind: Kind = Field(description="The kind of measurement.")
    format: str = Field(description="The format that it was read as.", examples=["json"])
    responses: int = Field(description="The number of response channels.", examples=[1])
    references: int = Field(description="The number of places that were excited.", examples=[1])
    points: int = Field(description="Samples or lines a channel, as received.", examples=[10001])
    sample_rate_hz: float = Field(description="For an FRF, twice the top line.", examples=[10000.0])
    start_s: float = Field(description="Where the model's t is 0, counted from the first sample.", examples=[0.0])
    channel_names: list[str] = Field(description="One for each response.", examples=[["0"]])
    reference_names: list[str] = Field(description="One for each reference.", examples=[["0"]])
    quantity: Literal[Quantity, "unknown"] = Field(description="From the option, or else from the file.")
    frequency_min_hz: float = Field(description="The low end of the band that was reported.", examples=[0.0])
    frequency_max_hz: float = Field(description="Its high end.", examples=[5000.0])
    excitation: Excitation | Absent = optional("What a recording was taken for. Left out for an FRF.")
    events: list[Event] | Absent = optional("Each stretch that was found in a recording. Left out for an FRF.")
    response_unit: str = Field(default="unknown", description="From the option or the file, if any.", examples=["g"])
    force_unit: str = Field(default="unknown", description="From the option or the file, if any.", examples=["N"])
    title: str | Absent = optional("As the option gave it.")
    notes: str | Absent = optional("As the option gave them.")


class AnswerWarning(Part):
    """Something that was guessed, repaired or left out."""

    code: str = Field(description="Stable, for programs. More may be added.", examples=["clipped"])
    message: str = Field(description="The cause, and what to do.")
    level: Literal["note", "warning"] = Field(
        default="warning", description="`note`: done as a matter of course. `warning`: it bears on the answer."
    )


class Quality(Part):
    """Whether the list of modes can be used unseen."""

    verdict: Literal["good", "check", "retest"] = Field(
        description="`good`: a program may use it. `check`: it may be wrong, so a person should look. "
        "`retest`: the measurement is at fault."
    )
    reasons: list[str] = Field(description="The codes of the warnings behind the verdict; empty for `good`.")


class ComplexCube(Part):
    real: list[list[list[float]]] = Field(description="The real parts, [terms][responses][references].")
    imag: list[list[list[float]]] = Field(description="The imaginary parts, in the same shape.")


class TransferModel(Part):
    """The fitted FRF in the band. With s = j·2π·f, it is exp(−s·delay_s) times the sum of
    residues / (s − poles), conj(residues) / (s − conj(poles)) and coefficients · s^powers."""

    poles: ComplexVector = Field(description="In rad/s: the modes in their order, then whatever else the fit needs.")
    residues: ComplexCube = Field(description="For each pole, fitted together over the band.")
    powers: list[int] = Field(description="Of s, for the residual terms.", examples=[[-2, 0]])
    coefficients: ComplexCube = Field(description="For each power.")
    delay_s: float = Field(description="The delay that was taken out of an FRF.", examples=[0.0])


class Answer(Part):
    """The modes of one measurement, and the evidence for them."""

    quality: Quality | Absent = optional("The verdict. Answers that were saved before version 0.3 have none.")
    modes: list[Mode] = Field(description="By rising frequency. An empty list is a valid answer.")
    rejected: list[RejectedPole] = Field(description="What was found and left out, and why.")
    fit: Fit = Field(description="How well the model describes the data.")
    input: Input = Field(description="How the data was understood.")
    warnings: list[AnswerWarning] = Field(description="Whatever was guessed, repaired or left out.")
    version: str = Field(description="The version of Modalid that answered.", examples=["0.3.0"])
    stabilization: StabilizationData | Absent = optional("Only with `include=stabilization`.")
    curves: CurvesData | Absent = optional("Only with `include=curves`.")
    mac: list[list[float]] | Absent = optional("[modes][modes], the modal assurance criterion. With `include=mac`.")
    model: TransferModel | Absent = optional("Only with `include=model`, for an FRF or a measured input.")
    geometry: GeometryData | Absent = optional("Only if the request brought one.")
