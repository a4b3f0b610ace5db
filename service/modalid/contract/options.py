"""Every option, declared once. JSON, forms, queries, the command line and the Python entry all derive from here."""

from dataclasses import fields, replace
from math import isclose
from typing import Annotated, Any, Literal, Self, TypeAlias, get_args
from unicodedata import category

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from modalid.engine.diagnostics import InputError
from modalid.engine.settings import Excitation, Extra, Method, Quantity, Settings

Format: TypeAlias = Literal[
    "csv", "xlsx", "uff", "tdms", "lvm", "wav", "mat", "npy", "npz", "raw", "labview", "json",
    "jsonl", "xls", "hdf5", "parquet", "mdf", "flac", "ogg", "mp3", "audio",
]  # fmt: skip
SampleType: TypeAlias = Literal[
    "float16", "float32", "float64", "int8", "int16", "int24", "int32", "int64", "uint8", "uint16", "uint32", "uint64"
]
TimeUnit: TypeAlias = Literal["s", "ms", "us", "ns"]
FrequencyUnit: TypeAlias = Literal["hz", "khz", "mhz", "ghz", "rad_s", "cpm"]
FrfLayout: TypeAlias = Literal["real_imag", "magnitude_deg", "magnitude_rad", "db_deg", "db_rad"]
Output: TypeAlias = Literal["json", "csv", "uff", "html"]
Index: TypeAlias = Annotated[int, Field(ge=0)]

MAX_ORDER = 400
MAX_CURVE_CHANNELS = 16
MAX_NEAR_FREQUENCIES = 256
MAX_NAME_LENGTH = 200
MAX_NOTES_LENGTH = 10_000
RANGES = (("frequency_min_hz", "frequency_max_hz"), ("damping_min", "damping_max"), ("start_s", "end_s"))


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _index_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _on_one_line(text: str) -> str:
    if any(category(character) in ("Cc", "Zl", "Zp") for character in text):
        raise ValueError("must be one line of text, with no tab or other control character")
    return text


_NUMBER = BeforeValidator(_refuse_boolean)
_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), _NUMBER]
_Selector = Annotated[str, Field(min_length=1, max_length=1000), BeforeValidator(_index_as_text)]
_Name = Annotated[
    str, Field(min_length=1, max_length=MAX_NAME_LENGTH), BeforeValidator(_index_as_text), AfterValidator(_on_one_line)
]


class SamplingOptions(BaseModel):
    """The sample rate of time data, given in one of two ways."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    sample_rate_hz: _Positive | None = Field(
        default=None,
        description="Samples a second. Time data needs this or `time_step_s`, unless its file states one.",
        examples=[10000],
    )
    time_step_s: _Positive | None = Field(
        default=None, description="Seconds from one sample to the next; in place of `sample_rate_hz`.", examples=[1e-4]
    )

    @model_validator(mode="after")
    def _rate_and_step_agree(self) -> Self:
        rate, step = self.sample_rate_hz, self.time_step_s
        if rate and step and not isclose(rate * step, 1, rel_tol=1e-6):
            raise ValueError("`sample_rate_hz` and `time_step_s` disagree. Give only one of them.")
        return self

    @property
    def rate_hz(self) -> float | None:
        """The sample rate, whichever way it was given."""
        return self.sample_rate_hz or (1 / self.time_step_s if self.time_step_s else None)


class FileOptions(SamplingOptions):
    """How to read a file. With several files, each option applies to each file."""

    format: Format | None = Field(
        default=None,
        description="The file's format; by default it is told from the content. `csv` is any delimited text, "
        "`audio` is AIFF or another sound file with no name of its own here, `raw` is headerless binary, and "
        "`labview` is a flattened LabVIEW array.",
        examples=["csv"],
    )
    channels: tuple[_Selector, ...] = Field(
        default=(),
        max_length=4096,
        description="The responses to use, by name or index, separated by commas; by default, all. "
        "Indices count the file's columns from 0, a time column included; for FRFs they count the responses. "
        "With this, a column is the force only if `force_channel` names it.",
        examples=[["1", "2"]],
    )
    force_channel: _Selector | None = Field(
        default=None,
        description="The hammer's channel, by name or index, which makes the file a hammer record. By default, "
        "a channel that the file calls force or that is plainly a pulse. `none` makes every channel a response.",
        examples=["1"],
    )
    time_channel: _Selector | None = Field(
        default=None,
        description="The column of time stamps, by name or index; by default it is found by its name or its steady "
        "rise. `none` ignores the stamps and takes the rows as evenly spaced.",
        examples=["0"],
    )
    time_unit: TimeUnit | None = Field(
        default=None, description="The unit of a time column whose file does not state one.", examples=["ms"]
    )
    frequency_unit: FrequencyUnit | None = Field(
        default=None,
        description="The unit of an FRF's frequencies, where the file states none; `mhz` is megahertz.",
        examples=["rad_s"],
    )
    frequency_step_hz: _Positive | None = Field(
        default=None,
        description="The spacing of the lines of an FRF whose file gives no frequencies. The first line is at 0 Hz.",
        examples=[0.5],
    )
    frf_layout: FrfLayout | None = Field(
        default=None,
        description="Says that a table is an FRF, and what each pair of columns after the frequency holds: real and "
        "imaginary parts, or magnitude (linear or dB) and phase (degrees or radians).",
        examples=["real_imag"],
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark of delimited text, where it could be either.", examples=["comma"]
    )
    variable: _Selector | None = Field(
        default=None,
        description="The variable (MAT, NPZ, HDF5), sheet (Excel), group (TDMS, MDF) or file (ZIP) to read. Separate "
        "several variables or files by commas, and write a struct's field as `run.accel`.",
        examples=["accel"],
    )
    dtype: SampleType | None = Field(
        default=None, description="The sample type of headerless binary.", examples=["float32"]
    )
    byte_order: Literal["little", "big"] | None = Field(
        default=None,
        description="The byte order of headerless binary; by default `little`, and `big` for `format=labview`.",
        examples=["little"],
    )
    channel_count: Annotated[int, Field(ge=1), _NUMBER] | None = Field(
        default=None, description="The number of channels in headerless binary; by default 1.", examples=[4]
    )
    interleaved: bool | None = Field(
        default=None,
        description="For headerless binary: true (the default) if the channels alternate sample by sample, "
        "false if each channel is stored whole.",
        examples=[True],
    )
    header_bytes: Annotated[int, Field(ge=0), _NUMBER] | None = Field(
        default=None, description="Bytes to skip at the start of headerless binary; by default 0.", examples=[512]
    )

    @field_validator("channels", mode="before")
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        items = [value] if isinstance(value, str | int) else value
        if not isinstance(items, list | tuple):
            return value
        pieces = (item.split(",") if isinstance(item, str) else [item] for item in items)
        return tuple(part.strip() if isinstance(part, str) else part for piece in pieces for part in piece)

    @field_validator(
        "format", "time_unit", "frequency_unit", "frf_layout", "decimal_mark", "dtype", "byte_order", mode="before"
    )
    @classmethod
    def _ignore_case(cls, value: Any) -> Any:
        return value.strip().lower() if isinstance(value, str) else value


class PlotOptions(BaseModel):
    curve_channels: tuple[Annotated[int, Field(ge=0)], ...] = Field(
        default=(),
        max_length=MAX_CURVE_CHANNELS,
        description=(
            f"With `include=curves` or `output=html`: up to {MAX_CURVE_CHANNELS} channels to give curves for, each as "
            f"response × references + reference. Default: all, or the {MAX_CURVE_CHANNELS} strongest. "
            "Every channel is fitted either way."
        ),
        examples=[[0]],
    )


class NamingOptions(BaseModel):
    """What arrays cannot say of themselves. For a file, each takes the place of what the file says."""

    channel_names: tuple[_Name, ...] = Field(
        default=(),
        fail_fast=True,
        description="A name for each response. One such as `12:+Z` places it on a geometry.",
        examples=[["12:+Z"]],
    )
    reference_names: tuple[_Name, ...] = Field(
        default=(), fail_fast=True, description="A name for each place that was excited.", examples=[["1:+Z"]]
    )
    response_unit: _Name | None = Field(
        default=None,
        description="The unit of the responses, such as `g`, `mm/s` or `m`, which also tells `quantity`. With "
        "`force_unit` and `drive_point`, modal mass is given in kg.",
        examples=["m/s^2"],
    )
    force_unit: _Name | None = Field(
        default=None, description="The unit of the force, such as `N` or `lbf`.", examples=["N"]
    )
    title: _Name | None = Field(
        default=None, description="Names the measurement, in the answer and in the report.", examples=["Bracket 17"]
    )
    notes: Annotated[str, Field(max_length=MAX_NOTES_LENGTH), BeforeValidator(_index_as_text)] | None = Field(
        default=None, description="Free text, for the answer and the report.", examples=["Hung on elastic cords."]
    )


class Options(NamingOptions, PlotOptions, SamplingOptions):
    """What any request may state."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    method: Method = Field(
        default="auto",
        description="The estimator. `auto` needs no tuning and alone gives standard deviations.",
    )
    excitation: Literal["auto", Excitation] = Field(
        default="auto",
        description=(
            "What set a recording in motion: `free` decays with no force, `impact` pulses of a measured force, a "
            "`driven` input that is measured and is no pulse, or `ambient` forces that are not. By default it is found."
        ),
    )
    frequency_min_hz: float | None = Field(
        default=None, ge=0, description="The low end of the band to report. Default: the data's own.", examples=[5.0]
    )
    frequency_max_hz: float | None = Field(
        default=None, gt=0, description="The high end of the band to report. Default: the data's own.", examples=[100.0]
    )
    damping_min: float | None = Field(
        default=None, ge=-1, lt=1, description="The least damping ratio to report, as a fraction.", examples=[0.0001]
    )
    damping_max: float | None = Field(
        default=None,
        gt=0,
        le=1,
        description="The greatest damping ratio to report, as a fraction: 0.1 is ten per cent.",
        examples=[0.1],
    )
    mode_count: int | None = Field(
        default=None, ge=1, description="Report only this many modes, the strongest.", examples=[3]
    )
    near_hz: tuple[Annotated[float, Field(gt=0)], ...] = Field(
        default=(),
        max_length=MAX_NEAR_FREQUENCIES,
        fail_fast=True,
        description="Report only the mode nearest each of these. One with no mode close by gets a warning.",
        examples=[[10.0, 50.0]],
    )
    keep_hz: tuple[Annotated[float, Field(gt=0)], ...] = Field(
        default=(),
        max_length=MAX_NEAR_FREQUENCIES,
        fail_fast=True,
        description="Fit and report a mode at each of these, though the service would not. It is flagged `kept`.",
        examples=[[162.0]],
    )
    drop_hz: tuple[Annotated[float, Field(gt=0)], ...] = Field(
        default=(),
        max_length=MAX_NEAR_FREQUENCIES,
        fail_fast=True,
        description="Move the mode at each of these to `rejected`, with the reason `dropped`.",
        examples=[[50.0]],
    )
    order: int | None = Field(
        default=None,
        ge=2,
        le=MAX_ORDER,
        description="The polynomial's degree for the Prony methods; the highest one in a stabilization diagram.",
        examples=[40],
    )
    start_s: float | None = Field(
        default=None,
        ge=0,
        description="Where the fit starts, counted from the first sample. Default: every ring-down that is found.",
        examples=[0.0],
    )
    end_s: float | None = Field(
        default=None, gt=0, description="Where the fit ends, counted from the first sample.", examples=[1.0]
    )
    window_time_constant_s: float | None = Field(
        default=None,
        gt=0,
        description="The time constant of an exponential window that the analyser applied. Its damping is taken out.",
        examples=[0.5],
    )
    quantity: Quantity | None = Field(
        default=None, description="What the responses measure. Default: what the file says, if anything."
    )
    drive_point: tuple[Index, Index] | None = Field(
        default=None,
        description=(
            "[response, reference], the indices of a pair measured at one place. With `quantity`, it adds "
            "`modal_mass`, `modal_stiffness` and `mass_normalized_shape` to each mode."
        ),
        examples=[[0, 0]],
    )
    include: tuple[Extra, ...] = Field(
        default=(),
        fail_fast=True,
        description="Plot data, and each mode's values by event or by amplitude, to add to the answer.",
        examples=[["mac"]],
    )
    output: Output = Field(
        default="json",
        description="The answer as JSON, a CSV mode table, Universal File dataset 55, or a self-contained HTML report.",
    )

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        for low, high in RANGES:
            if None not in (getattr(self, low), getattr(self, high)) and getattr(self, low) >= getattr(self, high):
                raise InputError("invalid_option", f"`{low}` must be below `{high}`. Swap them, or leave one out.")
        return self

    @property
    def extras(self) -> tuple[Extra, ...]:
        """The plot data to compute: a report draws all of it, and a table none."""
        return {"json": self.include, "html": get_args(Extra)}.get(self.output, ())

    def engine_settings(self, quantity: Quantity | None) -> Settings:
        settings = Settings(**{field.name: getattr(self, field.name) for field in fields(Settings)})
        return replace(settings, quantity=quantity, include=self.extras)


class UploadOptions(Options, FileOptions):
    """What a request that brings files may state."""
