"""The options that concern the engine. `modalid.contract.options` describes and validates them."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Method: TypeAlias = Literal["auto", "prony", "prony_grid", "lsce", "polyreference", "half_power", "circle_fit"]
Quantity: TypeAlias = Literal["displacement", "velocity", "acceleration"]
Extra: TypeAlias = Literal["stabilization", "curves", "mac", "events", "backbone", "model"]
Excitation: TypeAlias = Literal["free", "impact", "driven", "ambient"]


@dataclass(frozen=True)
class Settings:
    method: Method = "auto"
    excitation: Excitation | Literal["auto"] = "auto"
    frequency_min_hz: float | None = None
    frequency_max_hz: float | None = None
    damping_min: float | None = None
    damping_max: float | None = None
    mode_count: int | None = None
    near_hz: tuple[float, ...] = ()
    keep_hz: tuple[float, ...] = ()
    drop_hz: tuple[float, ...] = ()
    order: int | None = None
    start_s: float | None = None  # counted from the first sample
    end_s: float | None = None
    window_time_constant_s: float | None = None
    quantity: Quantity | None = None
    drive_point: tuple[int, int] | None = None
    include: tuple[Extra, ...] = ()

    @property
    def window_rate(self) -> float:
        """The decay rate that the exponential window added to every pole."""
        return 1 / self.window_time_constant_s if self.window_time_constant_s else 0.0
