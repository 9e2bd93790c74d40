"""Metrics, their values and revisions, as a reader wants them."""

import re

from coolfit.reporting.digits import show, within
from coolfit.reporting.text import printable, symbol
from coolfit.study.gate.history import Move, Reading, Track
from coolfit.study.gate.revisions import Revision

_LONGEST_SUBJECT = 64
_LEAST_DIGITS, _MOST_DIGITS = 4, 17
# By the path under the entry. Each {} is a name that the pattern has caught.
_WORDS = {
    r"exponents\.(.+)": "exponent of {}",
    r"coefficients\.(.+)": "coefficient {}",
    r"parameters\.(.+)": "parameter {}",
    r"gain\.(.+)": "gain from {}",
    r"delay_s\.(.+)": "delay from {} [s]",
    r"time_constant_s\.(.+)": "time constant from {} [s]",
    "kp": "proportional gain",
    "ki": "integral gain",
    "kd": "derivative gain",
    "ms": "sensitivity peak",
    "rows_used": "rows used",
    "mape": "mean error [%]",
    "cv_mape": "held-out mean error [%]",
    "cv_rms": "held-out RMS error [%]",
    "published_mape": "published law's error [%]",
    "common_mape": "common law's error [%]",
    "corrected_cv_mape": "corrected held-out error [%]",
    "rmse": "RMS error",
    "held_out_rmse": "held-out RMS error",
    "test_rmse": "test RMS error",
    "replay_rmse": "replay RMS error",
    r"(?:run_)?rmse\.(.+)": "RMS error of {}",
    r"(?:run_)?mape\.(.+)": "mean error of {} [%]",
    r"held_out_rmse\.(.+)": "held-out RMS error of {}",
    r"held_out_mape\.(.+)": "held-out mean error of {} [%]",
    r"tests\.([^.]+)\.rmse\.(.+)": "{}: RMS error of {}",
    r"tests\.([^.]+)\.mape\.(.+)": "{}: mean error of {} [%]",
    r"ranking\.best": "best published law",
    r"ranking\.rows_used": "rows ranked",
    r"scenarios\.([^.]+)\.settling_s": "{}: settling [s]",
    r"scenarios\.([^.]+)\.overshoot": "{}: overshoot",
    r"scenarios\.([^.]+)\.worst\.settling_s": "{}: worst settling [s]",
    r"scenarios\.([^.]+)\.worst\.overshoot": "{}: worst overshoot",
    r"scenarios\.([^.]+)\.chance\.overshoot": "{}: chance of overshoot [%]",
    r"([^.]+)\.pumping_power": "{}: pumping power [W]",
}


def _wording(track: Track) -> tuple[str, list[str]]:
    path = printable(".".join(track.path[2:]))
    for pattern, words in _WORDS.items():
        if found := re.fullmatch(pattern, path):
            return words, list(found.groups())
    return "{}", [path]


def metric_words(track: Track) -> str:
    """Its path, if there are no words for it."""
    words, names = _wording(track)
    return words.format(*(names if words.startswith("{}") else map(symbol, names)))


def scale_of(track: Track) -> float:
    """From the stored value to the unit that `metric_words` names."""
    return 100 if _wording(track)[0].endswith("[%]") else 1


def reading_cells(track: Track, reading: Reading, digits: int = _LEAST_DIGITS) -> list[str]:
    """The value and its half-width. `digits` are for a value that has no uncertainty."""
    if not isinstance(reading.value, float):
        return ["undetermined" if reading.value is None else printable(reading.value), show(None)]
    scale = scale_of(track)
    value, width = scale * reading.value, reading.half_width and scale * reading.half_width
    return [within(value, width) if width else show(value, digits), within(width, width)]


def digits_to_tell_apart(step: Move) -> int:
    ends = [end.value for end in (step.before, step.after) if end and isinstance(end.value, float)]
    enough = (n for n in range(_LEAST_DIGITS, _MOST_DIGITS) if len({f"{end:.{n}g}" for end in ends}) == 2)
    return next(enough, _LEAST_DIGITS)


def step_cells(track: Track, step: Move) -> list[str]:
    """Before, its half-width, after, and its half-width."""
    digits = digits_to_tell_apart(step)
    return [cell for end in (step.before, step.after) if end for cell in reading_cells(track, end, digits)]


def verdict_words(move: Move) -> str:
    if move.event != "changed":
        return move.event
    return {True: "BEYOND", False: "within", None: "no interval"}[move.significant]


def subject_of(revision: Revision) -> str:
    subject = printable(revision.subject)
    return subject if len(subject) <= _LONGEST_SUBJECT else subject[: _LONGEST_SUBJECT - 1] + "…"


def revision_words(revision: Revision) -> str:
    return " ".join(filter(None, [printable(revision.name), revision.date, subject_of(revision)]))
