"""A loop's signals, scenarios and amounts in the user's words."""

from collections.abc import Mapping

from coolfit.loops.options import Scenario
from coolfit.plants.frame import Frame, Signal
from coolfit.quantities.units import Quantity
from coolfit.reporting.text import amount, labelled, symbol, unit_text

_MOST_STEPS_TOLD = 3


def heading(signal: Signal) -> str:
    return labelled(signal.name, signal.unit)


def change_unit(signal: Signal) -> str:
    return unit_text(signal.change_unit if signal.unit else "") or f"unit of {signal.name}"


def change(value: float, signal: Signal) -> str:
    """Such as 0.5 K, of a temperature in degC."""
    return amount(value, signal.change_unit if signal.unit else "", 3)


def gain_units(frame: Frame) -> tuple[str, str, str]:
    """Of kp, ki and kd."""
    actuator, output = change_unit(frame.inputs[0]), change_unit(frame.output)
    return f"{actuator} per {output}", f"{actuator} per ({output} s)", f"{actuator} per ({output}/s)"


def plant_name(structure: str) -> str:
    return "the virtual rig" if structure == "virtual rig" else "the nominal plant"


def scenario_name(name: str) -> str:
    """Users' names stay as they are."""
    return "setpoint step" if name == "setpoint_step" else name


def _written(value: Quantity, unit: str) -> str:
    """As the user wrote it. A bare number is in `unit`."""
    if not isinstance(value, str):
        return amount(value, unit)
    number, _, own = value.strip().partition(" ")
    return f"{number} {unit_text(own)}".strip()


def _settings(given: Mapping[str, Quantity], frame: Frame) -> str:
    actuator, output = frame.inputs[0], frame.output
    units = {signal.name: signal.unit for signal in frame.inputs}
    units |= {"setpoint": output.unit, "reading": output.unit, "disturbance": actuator.unit, "for": "s"}
    words = {
        "reading": "false reading",
        "for": "lasting",
        "disturbance": f"{symbol(actuator.name)} offset by",
    }

    def named(key: str) -> str:
        return key if symbol(key) == key else f"{symbol(key)} ="

    return ", ".join(
        f"{words.get(key, named(key))} {_written(value, units.get(key, ''))}"
        for key, value in given.items()
        if key != "at"
    )


def story(scenario: Scenario | None, frame: Frame) -> str:
    """What happens in a scenario, if its result records that."""
    if scenario is None:
        return ""
    told = [f"Start: {_settings(scenario.start, frame)}."]
    told += [
        f"At {_written(step['at'], 's')}: {_settings(step, frame)}."
        for step in scenario.steps[:_MOST_STEPS_TOLD]
    ]
    if len(scenario.steps) > _MOST_STEPS_TOLD:
        told.append(f"It has {len(scenario.steps)} steps in all.")
    if scenario.profile:
        told.append(f"The loads follow the dataset {scenario.profile}.")
    return " ".join(told)
