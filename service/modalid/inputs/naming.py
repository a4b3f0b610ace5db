"""The names, units and quantity that the options give a measurement, in place of what its source says."""

from dataclasses import replace

from modalid.contract.options import Options
from modalid.engine.diagnostics import InputError, Notice
from modalid.inputs import labels, units
from modalid.inputs.context import quoted
from modalid.inputs.reading import Reading

_UNKNOWN = "unknown"  # as `input` spells it, so that an answer's own entries can be sent back


def as_stated(reading: Reading, options: Options) -> Reading:
    if options.channel_names:
        _check_count("channel_names", options.channel_names, len(reading.channel_names), "responses")
        reading = replace(reading, channel_names=options.channel_names, response_dofs=())
    if options.reference_names:
        _check_count("reference_names", options.reference_names, len(reading.reference_names), "references")
        reading = replace(reading, reference_names=options.reference_names, reference_dofs=())
    return _with_quantity(_with_units(reading, options), options)


def _check_count(option: str, names: tuple[str, ...], count: int, what: str) -> None:
    if len(names) != count:
        raise InputError(
            "invalid_option",
            f"`{option}` has {len(names)} names, but the number of {what} is {count}. Give one name for each.",
        )


def _with_units(reading: Reading, options: Options) -> Reading:
    response, force = ("" if unit == _UNKNOWN else unit or "" for unit in (options.response_unit, options.force_unit))
    if not response and not force:
        return reading
    response, per_force = units.over_force(response)
    if per_force and force and units.newtons(per_force) != units.newtons(force):
        raise InputError("invalid_option", "`response_unit` and `force_unit` name two units of force. Give one.")
    force = force or per_force
    notices = [
        Notice("option_overridden", f"The file says {quoted(own)}, and `{option}` {quoted(given)}, which was used.")
        for option, own, given in (
            ("response_unit", reading.response_unit, response),
            ("force_unit", reading.force_unit, force),
        )
        if own and given and labels.plain_unit(own) != labels.plain_unit(given)
    ]
    if response:
        reading = replace(
            reading,
            response_unit=response,
            channel_units=(response,) * len(reading.channel_names),
            quantity=labels.quantity_of_unit(response) or reading.quantity,
        )
    return replace(reading, force_unit=force or reading.force_unit, warnings=(*reading.warnings, *notices))


def _with_quantity(reading: Reading, options: Options) -> Reading:
    notices = []
    if options.quantity and reading.quantity and options.quantity != reading.quantity:
        source = "`response_unit`" if labels.quantity_of_unit(options.response_unit or "") else "The file"
        message = f"{source} says {reading.quantity}, and `quantity` says {options.quantity}, which was used."
        notices.append(Notice("option_overridden", message))
    # Where the option says that the responses are something else, their unit cannot be right.
    trusted = options.quantity in (None, reading.quantity)
    return replace(
        reading,
        quantity=options.quantity or reading.quantity,
        kg_per_mass_unit=units.kg_per_mass_unit(reading.response_unit, reading.force_unit) if trusted else None,
        warnings=(*reading.warnings, *notices),
    )
