"""What is wrong with an identified model or with its log, in plain words."""

import numpy as np

from coolfit.core.records import Finding, error, info, warning
from coolfit.plants.estimation import Problem
from coolfit.plants.model import PlantModel


def judge(model: PlantModel, problem: Problem, signs: dict[str, int]) -> list[Finding]:
    evidence, frame, findings = model.evidence, model.frame, []
    assert evidence is not None
    inputs = np.vstack([np.vstack([run.before, run.inputs]) for run in problem.runs])
    longest = max(len(run.time) for run in problem.runs) * frame.sample_time
    if evidence.held_out_rmse > 0.8 * frame.output.spread:
        findings.append(
            error(
                "poor_fit",
                f"The inputs explain little of '{frame.output.name}' on held-out rows. "
                "Move them further, or log the input that is missing.",
            )
        )
    for i, (name, found) in enumerate(evidence.dynamics.items()):
        (low, high), gain = found.gain.interval, found.gain.value
        slowest = found.time_constants[0].value if found.time_constants else 0.0
        if np.ptp(inputs[:, i]) == 0:
            findings.append(
                warning(
                    "low_excitation",
                    f"'{name}' never moves, so its gain is unknown. Step it in the next test.",
                )
            )
            continue
        if slowest > longest / 2.5:
            findings.append(
                warning(
                    "short_record",
                    f"The record ({longest:.4g} s) is too short to fix the gain of '{name}', whose "
                    f"time constant is near {slowest:.4g} s. Hold a step for {4 * slowest:.3g} s.",
                )
            )
        if high - low > 0.6 * abs(gain):
            findings.append(
                warning(
                    "low_excitation",
                    f"The gain of '{name}' is only known to lie between {low:.3g} and {high:.3g}. "
                    "Move it further and hold it longer; `coolfit design` writes such a test.",
                )
            )
        if signs.get(name, 0) * gain < 0:
            findings.append(
                error(
                    "wrong_sign",
                    f"The gain of '{name}' is {gain:.3g}, against the sign that the physics gives. "
                    "Check the wiring and the columns, and whether the log is in closed loop.",
                )
            )
        elif (
            gain > 0
            and name not in signs
            and str(frame.inputs[i].units.dimension) in ("m3/s", "kg/s")
            and str(frame.output.units.dimension) == "K"
        ):
            findings.append(
                warning(
                    "wrong_sign",
                    f"More '{name}' raises '{frame.output.name}'. "
                    "If it is a coolant, that is against the physics: check the columns. "
                    "If not, state its sign.",
                )
            )
        if evidence.independence_p[name] < 1e-3:
            findings.append(
                info(
                    "residual_dynamics",
                    f"The errors still depend on '{name}' (p = {evidence.independence_p[name]:.1g}), "
                    "so the model misses some of its effect.",
                )
            )
    varying = inputs[:, np.ptp(inputs, axis=0) > 0]
    if varying.shape[1] > 1 and np.linalg.eigvalsh(np.corrcoef(varying.T))[0] < 0.02:
        findings.append(
            error(
                "low_excitation",
                "The inputs move together, so their effects cannot be told apart. Move them one at a time.",
            )
        )
    if evidence.whiteness_p < 0.01:
        findings.append(info("coloured_residuals", "The errors are not white; the intervals allow for that."))
    return findings
