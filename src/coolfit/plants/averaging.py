"""What the averaging of a fast log into longer samples can do to a fit.

A step of an input puts a corner in the output, where the slope changes by m. With samples h apart, the model
draws a straight line across that corner, and is off by up to m h/4. The mean of the measured output over a
sample rounds the corner on the same side, by up to m h/8. So the two differ by at most m h/4, which is what a
shift in time of h/4 would do. The error is the same at like steps, so a longer log does not shrink it.
"""

import numpy as np

from coolfit.core.records import Array
from coolfit.core.signals import rms
from coolfit.plants.explanations import Explanation
from coolfit.plants.model import Dynamics, Ranged
from coolfit.plants.trust import input_history

_SHIFT = 0.25  # Of a sample.


def allowing_for_averaging(found: Dynamics, sample_time: float, is_delay_stated: bool) -> Dynamics:
    """The same values, with the shift [s] added to each end of the intervals of the times.

    Averaging keeps the response's mean age, which is the dead time plus the time constants. So a time
    constant gains as much as the dead time loses.
    """
    shift = _SHIFT * sample_time

    def widened(time: Ranged) -> Ranged:
        low, high = time.interval
        return Ranged(value=time.value, interval=(max(low - shift, 0.0), high + shift))

    slope = found.slope
    if slope:
        # K/T is out by the same share as T.
        margin = abs(slope.value) * shift / found.time_constants[0].value
        slope = Ranged(value=slope.value, interval=(slope.interval[0] - margin, slope.interval[1] + margin))
    return Dynamics(
        gain=found.gain,
        delay=found.delay if is_delay_stated else widened(found.delay),
        time_constants=tuple(map(widened, found.time_constants)),
        slope=slope,
    )


def within_averaging(chosen: Explanation, errors: Array) -> set[str]:
    """The inputs whose past explains no more of the `errors` than the corners could.

    At a corner, m h is the prediction's second difference. `errors` are shares of the output's spread.
    """
    problem = chosen.problem
    predicted = problem.by_run(problem.predict(chosen.trial) / problem.frame.output.spread)
    corners = np.concatenate([np.pad(np.diff(run, 2), 1) for run in predicted])
    most = _SHIFT * rms(corners * problem.seen)
    names = set()
    for index, signal in enumerate(problem.frame.inputs):
        past = input_history(problem, index)
        explained = past @ np.linalg.lstsq(past, errors[-len(past) :], rcond=1e-6)[0]
        if rms(explained) <= most:
            names.add(signal.name)
    return names
