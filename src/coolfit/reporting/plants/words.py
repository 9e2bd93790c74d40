"""A plant's structure and units, as an engineer would say them."""

from coolfit.plants.explanations import START_WORDS
from coolfit.plants.frame import Frame, Signal
from coolfit.plants.model import PlantModel
from coolfit.reporting.text import symbol, unit_text

# By the name that `structures` takes: a short name, and what it means.
_STRUCTURES = {
    "fopdt": ("first order", "first order, with a dead time"),
    "sopdt": ("second order", "second order, with a dead time"),
    "output_error": ("transfer function", "a linear transfer function with a dead time"),
    "state_space": ("state space", "linear modes that all inputs share, with a dead time"),
    "fir": ("impulse response", "a linear response of free shape, given sample by sample"),
    "fir_smooth": ("smooth impulse response", "a linear response of free but smooth shape"),
    "arx": ("ARX", "a weighted sum of past outputs and inputs"),
    "narx": ("nonlinear ARX", "a polynomial in past outputs and inputs"),
    "hammerstein": ("Hammerstein", "a curve on each input, and then linear lags"),
    "wiener": ("Wiener", "linear lags, and then a curve on the output"),
    "hammerstein_wiener": ("Hammerstein-Wiener", "linear lags between curves on the inputs and the output"),
    "lag_chain": ("chain of lags", "two stores in series, whose losses change with their levels"),
    "radiating": ("radiating mass", "a mass that loses heat partly by radiation, read through a lag"),
    "grey_box": ("heat balance", "a heat balance, cooled as a correlation says"),
    "integrating": ("integrator", "an integrator behind a lag and a dead time"),
    "unstable": ("unstable", "a mode that grows, behind a lag and a dead time"),
}
_STARTS = {"rest": "at rest", "off": "actuator off", "free": "unsettled"}
# The meaning already gives their detail.
_FIXED_FORMS = ("fopdt", "sopdt", "radiating", "integrating", "unstable")


def form_of(name: str, detail: str) -> str:
    """Such as "transfer function, 3 poles"."""
    short, _ = _STRUCTURES.get(name, (name, ""))
    return short if name in _FIXED_FORMS or not detail else f"{short}, {detail}"


def description(model: PlantModel) -> str:
    frame, form = model.frame, model.structure
    _, meaning = _STRUCTURES.get(form.name, ("", "a structure of its own"))
    inputs = " and ".join(symbol(signal.name) for signal in frame.inputs)
    detail = "" if form.name in _FIXED_FORMS else f", {form.detail}"
    return (
        f"The model from {inputs} to {symbol(frame.output.name)} is {meaning} (`{form.name}`{detail}). "
        f"Its sample time is {frame.sample_time:.4g} s."
    )


def assumption_of(account: str) -> tuple[str, str]:
    """How a rival takes the log to start, and what else sets it apart. Its account says both."""
    _, _, said = account.rpartition(") ")
    start, _, remark = said.partition(", ")
    short = {START_WORDS[key]: words for key, words in _STARTS.items()}.get(start, start)
    return short, remark.removeprefix("with ").removeprefix("the ").removesuffix(" that fits")


def start_of(model: PlantModel) -> str:
    return _STARTS[model.evidence.start] if model.evidence and model.evidence.start else ""


def change_unit(signal: Signal) -> str:
    """Of a change in the signal. It is empty if the log states none."""
    return unit_text(signal.change_unit) if signal.unit else ""


def gain_unit(frame: Frame, index: int = 0) -> str:
    above, below = change_unit(frame.output), change_unit(frame.inputs[index])
    if not below:
        return above
    if not above:
        return f"per {below}"
    return f"{above}/{below if below.isalpha() or below in ('%', '°F') else f'({below})'}"


def slope_unit(frame: Frame, index: int = 0) -> str:
    return f"{gain_unit(frame, index)} per s".lstrip()


def with_unit(value: str, unit: str) -> str:
    return f"{value} {unit}".rstrip()


def heading(words: str, unit: str) -> str:
    """For a unit that is already as it is printed."""
    return f"{words} [{unit}]" if unit else words
