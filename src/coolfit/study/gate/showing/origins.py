"""Which entries of a study's history rest on simulated data."""

from collections.abc import Iterable, Sequence

from coolfit.core.errors import InputError
from coolfit.study.base.metrics import Metrics, flattened
from coolfit.study.base.study import Address, Study
from coolfit.study.files.loading import load_study

UNKNOWN = "origin unknown"


def _behind(study: Study, entry: Address) -> set[Address]:
    """The entry, and all that it rests on."""
    found, waiting = set[Address](), [entry]
    while waiting:
        if (address := waiting.pop()) not in found:
            found.add(address)
            waiting += study.sources[address]
    return found


def _dataset_origins(versions: Sequence[Metrics]) -> set[tuple[Address, str]]:
    return {
        (Address(*path[:2]), str(origin))
        for metrics in versions
        for path, origin in flattened({"datasets": metrics.get("datasets")})
        if path[2:] == ("origin",)
    }


def _origin(entry: Address, study: Study | None, recorded: set[tuple[Address, str]]) -> str:
    if study is None or entry not in study.origins:
        possible = {origin for _, origin in recorded}
        return "simulated" if possible == {"simulated"} else UNKNOWN
    origin = study.origins[entry]
    was_simulated = any((source, "simulated") in recorded for source in _behind(study, entry))
    return f"{origin}, earlier simulated" if was_simulated and "simulated" not in origin else origin


def origins_of(entries: Iterable[Address], versions: Sequence[Metrics]) -> dict[Address, str]:
    """The metrics give each dataset's origin, but only the study's present files say what uses it."""
    try:
        study = load_study()
    except InputError:  # The history is most wanted when the study is broken.
        study = None
    recorded = _dataset_origins(versions)
    return {entry: _origin(entry, study, recorded) for entry in dict.fromkeys(entries)}
