"""The verbs that read data, smooth a signal, and open a saved result."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coolfit.api import results
from coolfit.api.inputs import Data, rules_of, table_of
from coolfit.api.keywords import options_in, verb
from coolfit.api.mappings import Names, RuleKeys
from coolfit.core.errors import InputError
from coolfit.core.storage import read_json
from coolfit.readers.options import Kind, ReadOptions
from coolfit.readers.table import Table
from coolfit.validation.screening import screen


@verb(ReadOptions)
def read(
    data: Data,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    header: int | None = None,
    part: str | Names | None = None,
    time: str | None = None,
    time_unit: str | None = None,
    units: Mapping[str, str] = {},
    kinds: Mapping[str, Kind] = {},
    validate: RuleKeys | None = None,
) -> Table:
    """Read data into a table with units, and set its bad readings aside.

    What the options leave unsaid is worked out from the data. The other verbs read data without options,
    so give them the table from here if it needs any.

    Parameters
    ----------
    data : path, Table, data frame or dict of columns
        A file, or a glob of runs. The names of a frame or dict carry the units, as in "wall [degC]".
        A `Table` comes back as it is if no option is given.
    encoding : str, optional
        Of a text file, such as "cp1251".
    separator : str, optional
        One character, "tab" or "space".
    decimal : {".", ","}, optional
        The decimal mark.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of a date's parts.
    header : int, optional
        The line that holds the names, counted from 1; 0 for none.
    part : str or list of str, optional
        The sheet, TDMS group or MATLAB struct. A list, a pattern or "all" stacks several.
    time : str, optional
        The time column.
    time_unit : str, optional
        Its unit, such as "ms"; for a clock, "mm:ss" or "hh:mm".
    units : dict, default {}
        A unit for each column named, in place of any that the data gives.
    kinds : dict, default {}
        For each column named: a temperature is "absolute" or a "difference", a pressure one of those or
        "gauge", and a rate counts "cycles" or "radians".
    validate : dict, optional
        "fail", "warn", "set_aside" or "ignore" for any rule, as in {"gap": "fail"}. The rules are
        `unreadable`, `missing`, `open_sensor`, `range`, `unit`, `duplicate`, `stuck`, `spike`, `gap`,
        `repeated_time` and `backward_time`. It also takes a dataset's `ranges`, `identities`,
        `expectations` and `not_sensors`. By default a fault is set aside or warned of, but the `ranges` and
        `expectations` that you give fail when broken.

    Returns
    -------
    Table
        `values(name)` is a column in its own unit, and `si(name)` in SI. `interpretations` holds each
        choice that was made in reading, and `findings` each doubt and each reading set aside.

    Raises
    ------
    InputError
        If the data cannot be read, or an option is unknown or does not fit it.
    RefusalError
        If a check whose action is "fail" is broken, or no row is left.

    Examples
    --------
    >>> import coolfit
    >>> simulated = {"time [s]": [0, 1, 2], "wall": [20.0, 21.5, 22.4]}
    >>> table = coolfit.read(simulated, units={"wall": "degC"})
    >>> table.time, table.si("wall").round(2).tolist()
    ('time', [293.15, 294.65, 295.55])
    """
    options = options_in(locals(), ReadOptions)
    if isinstance(data, Table) and not options.model_fields_set:
        return screen(data, rules_of(validate)) if validate else data
    return screen(table_of(data, options), rules_of(validate))


@verb()
def smooth(values: ArrayLike, noise: float | None = None) -> NDArray[np.float64]:
    """Smooth a noisy, evenly sampled signal with Wiener's filter.

    Each value is estimated from up to 25 samples on either side, so the result has no lag.

    Parameters
    ----------
    values : array_like
        One series of at least five values, in any unit.
    noise : float, optional
        The standard deviation of its white noise, in the same unit. By default it is estimated from the
        second differences.

    Returns
    -------
    ndarray
        As many values, in the same unit.

    Raises
    ------
    InputError
        If the series is too short, has more than one dimension, or holds a value that is not finite.

    Examples
    --------
    A simulated wave with noise of deviation 0.1:

    >>> import numpy as np, coolfit
    >>> wave = np.sin(np.arange(500) / 30)
    >>> noisy = wave + np.random.default_rng(0).normal(0, 0.1, 500)
    >>> print(f"{np.std(coolfit.smooth(noisy) - wave):.2f}")
    0.04
    """
    from coolfit.core.signals import wiener_smooth

    series = np.asarray(values, dtype=float)
    if series.ndim != 1 or len(series) < 5 or not np.isfinite(series).all():
        raise InputError("smoothing needs one series of at least five values, with none missing.")
    return wiener_smooth(series, noise=noise)


@verb()
def load(
    path: str | os.PathLike[str],
) -> (
    results.Fit
    | results.Ranking
    | results.PlantModel
    | results.Tuning
    | results.Calibration
    | results.ModelRun
    | results.Verification
    | results.Sizing
    | results.HeaterStudy
):
    """Open a saved result, such as a fit, a plant model or a controller.

    Parameters
    ----------
    path : str or path
        A JSON file from a result's `save`, a command's `--out`, or a study.

    Returns
    -------
    Fit, Ranking, PlantModel, Tuning, Calibration, ModelRun, Verification, Sizing or HeaterStudy
        Whichever the file holds. To insist on one, use its own `load`, as in `coolfit.Fit.load(path)`.

    Raises
    ------
    InputError
        If the file is missing or damaged, holds something else, or has a later format than this coolfit
        reads.

    Examples
    --------
    >>> import tempfile, coolfit
    >>> simulated = {"x": [1, 2, 4, 8, 16], "y": [3.0, 4.3, 5.9, 8.6, 11.9]}
    >>> fit = coolfit.fit(simulated, response="y", factors=["x"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(f"{folder}/fit.json")
    ...     loaded = coolfit.load(f"{folder}/fit.json")
    >>> isinstance(loaded, coolfit.Fit) and loaded.summary() == fit.summary()
    True
    """
    file = os.fspath(path)
    match read_json(Path(file)).get("format"):
        case "coolfit.fit":
            return results.Fit.load(file)
        case "coolfit.ranking":
            return results.Ranking.load(file)
        case "coolfit.plant":
            return results.PlantModel.load(file)
        case "coolfit.controller":
            return results.Tuning.load(file)
        case "coolfit.calibration":
            return results.Calibration.load(file)
        case "coolfit.model_run":
            return results.ModelRun.load(file)
        case "coolfit.verification":
            return results.Verification.load(file)
        case "coolfit.jets":
            return results.Sizing.load(file)
        case "coolfit.heater":
            return results.HeaterStudy.load(file)
    raise InputError(f"{path}: is not a saved fit, plant model or controller.")
