"""The gains as tables to type in, in the form that the reader's hardware takes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from coolfit.core.records import Finding, warning
from coolfit.loops.export import gain_forms
from coolfit.loops.options import Hardware
from coolfit.loops.tuning import Tuning
from coolfit.reporting.blocks import Block, Grid, Section
from coolfit.reporting.digits import Number, between, show
from coolfit.reporting.loops.words import gain_units, heading
from coolfit.reporting.text import amount, joined, unit_text

_TITLES = {
    "parallel": "Parallel form",
    "ideal": "Ideal form",
    "labview": "LabVIEW",
    "klipper": "Klipper",
    "marlin": "Marlin",
    "arduino": "Arduino's PID library",
}
# Four digits move a gain by at most 0.05 %. A filter depends on 1 - PID_K1, and a limit is the user's own.
_GAIN_DIGITS, _SETTING_DIGITS = 4, 6
_SETTINGS = ("PID_K1", "output_min", "output_max")
_LATE = "The law is simulated with the previous sample's reading."
_FLAG = re.compile(r"--(plain|form pi|period [\d.e-]*\d|period|limits)")


@dataclass(frozen=True)
class Reader:
    """The hardware that the reader has, and whether they give options as flags or as keys."""

    hardware: Hardware | None = None
    has_flags: bool = False

    def worded(self, advice: str) -> str:
        """`advice` names flags."""

        def option(flag: re.Match[str]) -> str:
            key = "plain: true" if flag[1] == "plain" else flag[1].replace(" ", ": ")
            return f"`{flag[0] if self.has_flags else key}`"

        return _FLAG.sub(option, advice)


class Parameter(NamedTuple):
    name: str
    value: str
    unit: str


@dataclass(frozen=True)
class Form:
    """The first three parameters are the gains. With none, the notes say why it cannot run the controller."""

    title: str
    parameters: list[Parameter]
    notes: list[str]


def _typed(value: object, digits: int = _GAIN_DIGITS) -> str:
    """With no exponent or thousands' comma, which not all hardware reads. None is a term that is absent."""
    if not isinstance(value, int | float):
        return "off" if value is None else str(value)
    if isinstance(value, int):
        return Number(str(value), value)
    return Number(np.format_float_positional(value + 0.0, digits, fractional=False, trim="-"), value)


def _parallel(tuning: Tuning) -> Form:
    controller, gains = tuning.controller, tuning.controller.gains
    rows = list(
        zip(("kp", "ki", "kd"), (gains.kp, gains.ki, gains.kd), gain_units(tuning.frame), strict=True)
    )
    if gains.kd:
        rows.append(("derivative filter", gains.derivative_filter_s, "s"))
    rows.append(("setpoint weight in P", gains.setpoint_weight, ""))
    if gains.kd:
        rows.append(("setpoint weight in D", gains.derivative_weight, ""))
    rows.append(("update period", controller.sample_time, "s"))
    notes = [_LATE] * gains.measurement_delay
    if extras := _beyond_gains(tuning):
        notes.append(f"The gains rely on {joined(extras)}, which the exported C has.")
    return Form(_TITLES["parallel"], [Parameter(name, _typed(v), unit) for name, v, unit in rows], notes)


def _beyond_gains(tuning: Tuning) -> list[str]:
    controller, extras = tuning.controller, []
    if controller.feed_forward:
        extras.append("feed-forward")
    if any(factor != 1 for _, factor in controller.schedule):
        extras.append("a gain schedule")
    if controller.rate_limit:
        extras.append(
            f"a rate limit of {amount(controller.rate_limit, tuning.frame.inputs[0].unit)} a second"
        )
    return extras


def _standard_notes(tuning: Tuning, has_filter: bool) -> list[str]:
    """What Kc, Ti and Td leave unsaid."""
    gains = tuning.controller.gains
    notes = [f"The gains hold for an update every {amount(tuning.controller.sample_time, 's')}."]
    notes += [_LATE] * gains.measurement_delay
    if gains.setpoint_weight != 1:
        notes.append(
            f"They need a setpoint weight of {show(gains.setpoint_weight)}, or setpoint steps will not go as "
            "simulated. If the instrument has none, tune with --plain."
        )
    if gains.kd:
        weighted = f"has a setpoint weight of {show(gains.derivative_weight)}"
        notes.append(
            f"The derivative {weighted if gains.derivative_weight else 'acts on the reading alone'}."
        )
    if gains.kd and gains.derivative_filter_s and not has_filter:
        notes.append(
            f"The derivative needs a filter of {amount(gains.derivative_filter_s, 's')}. If the instrument "
            "has none, tune with --form pi."
        )
    if gains.kp < 0:
        notes.append(f"If Kc must be positive, choose the action in which {tuning.action}.")
    if extras := _beyond_gains(tuning):
        notes.append(f"They also rely on {joined(extras)}.")
    return notes


def _labels(tuning: Tuning) -> dict[str, tuple[str, str]]:
    """The hardware's own name and the unit, for each key of `gain_forms` that has either."""
    units, actuator = gain_units(tuning.frame), unit_text(tuning.frame.inputs[0].unit)
    of_power = [f"255ths of full power per {per}" for per in ("K", "(K s)", "(K/s)")]
    gains = {("pid_Kp", "pid_Ki", "pid_Kd"): of_power, ("P", "I", "D"): of_power, ("Kp", "Ki", "Kd"): units}
    labels = {key: (key, unit) for keys, each in gains.items() for key, unit in zip(keys, each, strict=True)}
    return labels | {
        "Kc": ("Kc", units[0]),
        "Ti_s": ("Ti", "s"),
        "Td_s": ("Td", "s"),
        "N": ("N", "Td over the filter's time"),
        "Ti_min": ("Ti", "min"),
        "Td_min": ("Td", "min"),
        "smooth_time": ("smooth_time", "s"),
        "max_power": ("max_power", "share of full power"),
        "PID_MAX": ("PID_MAX", "255ths of full power"),
        "direction": ("ControllerDirection", ""),
        "sample_time_ms": ("SetSampleTime", "ms"),
        "output_min": ("SetOutputLimits, Min", actuator),
        "output_max": ("SetOutputLimits, Max", actuator),
    }


def _form(key: str, values: Mapping[str, Any], tuning: Tuning) -> Form:
    gains, labels = tuning.controller.gains, _labels(tuning)
    if key == "parallel":
        return _parallel(tuning)
    if "notes" not in values and not gains.kp:
        return Form(_TITLES[key], [], ["Its Kc multiplies every term, and kp is zero: give a kp."])
    if "notes" not in values and min(gains.kp * gains.ki, gains.kp * gains.kd) < 0:
        return Form(_TITLES[key], [], ["Its Ti or Td would be negative: give gains of one sign."])
    parameters = []
    for name, value in values.items():
        if name not in ("usable", "notes") and (name, value) != ("N", None):
            own_name, unit = labels.get(name, (name, ""))
            digits = _SETTING_DIGITS if name in _SETTINGS else _GAIN_DIGITS
            parameters.append(Parameter(own_name, _typed(value, digits), "" if value is None else unit))
    return Form(_TITLES[key], parameters, values.get("notes") or _standard_notes(tuning, "N" in values))


def forms_of(tuning: Tuning, reader: Reader) -> list[Form]:
    """The reader's form is first if it can run the controller, and otherwise the parallel form."""
    forms = {key: _form(key, values, tuning) for key, values in gain_forms(tuning).items()}
    first = reader.hardware if reader.hardware and forms[reader.hardware].parameters else "parallel"
    return [forms.pop(first), *forms.values()]


def hardware_findings(tuning: Tuning, reader: Reader) -> list[Finding]:
    if not reader.hardware:
        return []
    form = _form(reader.hardware, gain_forms(tuning)[reader.hardware], tuning)
    if form.parameters:
        return []
    refusal = f"{form.title} cannot run this controller. {' '.join(form.notes)}"
    return [warning("hardware_unusable", reader.worded(refusal))]


def _cautions(forms: Sequence[Form], reader: Reader) -> list[str]:
    """Paragraphs. A caution that several forms share is said once."""
    sharing: dict[str, list[str]] = {}
    for form in forms:
        for note in form.notes:
            sharing.setdefault(note, []).append(form.title)
    notes_of: dict[str, list[str]] = {}
    for note, titles in sharing.items():
        notes_of.setdefault(joined(titles), []).append(note)
    return [reader.worded(f"{titles}: {' '.join(notes)}") for titles, notes in notes_of.items()]


def gains_fact(tuning: Tuning, reader: Reader) -> tuple[str, str]:
    """Times keep their unit, since one instrument takes seconds and the next minutes."""
    gains = forms_of(tuning, reader)[0].parameters[:3]
    values = [f"{gain.value} {gain.unit}" if gain.unit in ("s", "min") else gain.value for gain in gains]
    return ", ".join(gain.name for gain in gains), ", ".join(values)


def gains_grid(tuning: Tuning, reader: Reader) -> Grid:
    form = forms_of(tuning, reader)[0]
    caption = f"The gains for {form.title}"
    if form.title.endswith(" form"):
        caption = f"The gains in {form.title.lower()}"
    if hardware_findings(tuning, reader):
        caption += f", because {_TITLES[str(reader.hardware)]} cannot run this controller"
    return Grid(["parameter", "value", "unit"], form.parameters, caption)


def gains_blocks(tuning: Tuning, reader: Reader) -> list[Block]:
    form, controller = forms_of(tuning, reader)[0], tuning.controller
    limits = f"{between(controller.limits)} {unit_text(tuning.frame.inputs[0].unit)}".strip()
    schedule = Grid(
        [f"setpoint of {heading(tuning.frame.output)}", "factor"],
        [[setpoint, _typed(factor)] for setpoint, factor in controller.schedule],
        "Gain schedule: the factor on all three gains, interpolated between these setpoints",
    )
    return [
        gains_grid(tuning, reader),
        *([schedule] if schedule.rows else []),
        f"The law acts on setpoint minus measurement, so {tuning.action}. Its limits are {limits}.",
        reader.worded(" ".join(form.notes)),
    ]


def other_forms_part(tuning: Tuning, reader: Reader) -> Section:
    others = forms_of(tuning, reader)[1:]
    rows = [
        ["" if place else form.title, *parameter]
        for form in others
        for place, parameter in enumerate(form.parameters)
    ]
    grid = Grid(["form", "parameter", "value", "unit"], rows, "The same gains in other forms")
    # Why the reader's own hardware cannot run them is a warning already.
    own = _TITLES[reader.hardware] if reader.hardware else None
    unusable = [form.title for form in others if not form.parameters and form.title != own]
    refusal = f"{joined(unusable)} cannot run this controller." if unusable else ""
    cautions = _cautions([form for form in others if form.parameters], reader)
    if reader.hardware:
        return Section("Other forms", [grid, *cautions, refusal], is_detail=True)
    option = "`--hardware`" if reader.has_flags else "`hardware` in a study"
    advice = f"{refusal} Name yours with {option} to see it first, with its cautions or what to change."
    parts = [Section("Cautions", cautions, is_detail=True)] if cautions else []
    return Section("Other forms", [grid, advice.lstrip()], parts=parts)
