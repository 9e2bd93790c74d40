"""From raw rig files to a trusted heat-transfer correlation and a safe controller.

Data            read, smooth, load
Correlations    fit, discover, rank, published, PowerLawRegressor
Control         identify, simulate, tune, verify
Models          model, calibrate
Systems         size, stabilise
Papers          export, and each result's plot

Each has an example in its help, as in `help(coolfit.fit)`. Bad input raises `InputError`, and a failed
check `RefusalError`. A doubt that stops nothing is a `Finding` in the result's `findings`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from coolfit.core.errors import InputError, RefusalError

__version__ = "0.1.0"
__all__ = [
    "Calibration",
    "Correlation",
    "Finding",
    "Fit",
    "HeaterStudy",
    "InputError",
    "ModelRun",
    "PlantModel",
    "PowerLawRegressor",
    "Ranking",
    "RefusalError",
    "Simulation",
    "Sizing",
    "Table",
    "Tuning",
    "Verification",
    "calibrate",
    "discover",
    "export",
    "fit",
    "identify",
    "load",
    "model",
    "published",
    "rank",
    "read",
    "simulate",
    "size",
    "smooth",
    "stabilise",
    "tune",
    "verify",
]
# The module of `coolfit.api` that holds each name. The others are in `results`.
_HOMES = {
    "data": ("read", "smooth", "load"),
    "fitting": ("fit", "discover"),
    "catalogue": ("rank", "published"),
    "estimator": ("PowerLawRegressor",),
    "plants": ("identify", "simulate"),
    "loops": ("tune", "verify"),
    "models": ("model", "calibrate"),
    "paper": ("export",),
    "systems": ("size", "stabilise"),
}

if TYPE_CHECKING:
    from coolfit.api.catalogue import published, rank
    from coolfit.api.data import load, read, smooth
    from coolfit.api.estimator import PowerLawRegressor
    from coolfit.api.fitting import discover, fit
    from coolfit.api.loops import tune, verify
    from coolfit.api.models import calibrate, model
    from coolfit.api.paper import export
    from coolfit.api.plants import identify, simulate
    from coolfit.api.results import (
        Calibration,
        Correlation,
        Finding,
        Fit,
        HeaterStudy,
        ModelRun,
        PlantModel,
        Ranking,
        Simulation,
        Sizing,
        Table,
        Tuning,
        Verification,
    )
    from coolfit.api.systems import size, stabilise
else:
    # Hidden from type checkers, which would otherwise accept any name.
    def __getattr__(name: str) -> object:
        # Loaded on first use, so that the command line starts quickly.
        if name not in __all__:
            raise AttributeError(f"module 'coolfit' has no attribute '{name}'")
        import_module("coolfit.api.showing").register()
        home = next((module for module, names in _HOMES.items() if name in names), "results")
        return getattr(import_module(f"coolfit.api.{home}"), name)


def __dir__() -> list[str]:
    return __all__
