"""The section on a designed test signal. It is apart from the plants', which load the compiler."""

from coolfit.core.records import Array
from coolfit.reporting.blocks import Facts, Section
from coolfit.reporting.digits import between, show

_SIGNALS = {"steps": "six steps", "prbs": "pseudo-random binary sequence", "multisine": "sum of sines"}


def excitation_section(file: str, kind: str, signal: Array, step: float, time_constant: float) -> Section:
    """`step` and `time_constant` are in seconds."""
    facts = [
        ("Duration", f"{show(float(len(signal) * step))} s"),
        ("Signal", f"{_SIGNALS[kind]}, from {between((signal.min(), signal.max()))}"),
        ("Rows", f"{len(signal):,}, one every {show(float(step))} s"),
        ("Designed for", f"a time constant and dead time of {show(float(time_constant), 3)} s together"),
    ]
    advice = f"Let the rig settle at the first value, {show(float(signal[0]))}, before you start."
    return Section(f"Wrote {file}", [Facts(facts), advice])
