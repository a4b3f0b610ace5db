"""The engine's one entry: measurement → readings of it → estimates → result."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from modalid.engine.classical.estimator import diagram_of, estimate_classical
from modalid.engine.describe.report import report
from modalid.engine.describe.shapes import check_drive_point
from modalid.engine.diagnostics import Notice
from modalid.engine.estimate import Outcome
from modalid.engine.judge.competition import best_reading
from modalid.engine.judge.estimator import estimate_auto
from modalid.engine.judge.requested import requested_band
from modalid.engine.measurement import Measurement, extent
from modalid.engine.prepare.declipping import with_clipped_part
from modalid.engine.prepare.readings import readings
from modalid.engine.prepare.record import Record
from modalid.engine.result import Identification
from modalid.engine.settings import Settings
from modalid.engine.spectra.model import Model


def identify(
    measurement: Measurement, settings: Settings, progress: Callable[[str], None] | None = None
) -> Identification:
    """Find the modes of a measurement. `progress` is told of each step; unusable input raises InputError."""
    say = progress or (lambda _: None)
    if settings.drive_point is not None:
        check_drive_point(settings.drive_point, extent(measurement)[:2])
    say("preparing the record")
    estimate = partial(_estimate, settings=settings, say=say)
    record, outcome = best_reading(readings(measurement, settings), estimate, settings)
    record, declipped = with_clipped_part(measurement, settings, record, outcome, estimate)
    outcome = replace(declipped, warnings=(*declipped.warnings, *outcome.list_warnings))
    band = requested_band(record, settings)
    if "stabilization" in settings.include and outcome.diagram is None:
        modes = [found.pole for found in outcome.estimates if not found.reason]
        outcome = replace(outcome, diagram=diagram_of(record, band, settings, modes))
    return report(measurement, record, outcome, band, settings)


def _estimate(record: Record, settings: Settings, say: Callable[[str], None]) -> Outcome:
    band = requested_band(record, settings)
    if record.events and all(event.reason for event in record.events):
        return Outcome((), Model.empty(record.spectrum.axis, len(record.spectrum.values)))
    if settings.method == "auto":
        return estimate_auto(record, settings, say)
    say(f"running {settings.method}")
    message = "Only the method `auto` knows how sure it is. Compare the fitted curve with the measured one."
    return replace(estimate_classical(record, band, settings), list_warnings=(Notice("not_judged", message),))
