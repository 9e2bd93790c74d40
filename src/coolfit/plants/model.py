"""The one plant model: it simulates, linearises, and gives draws from its uncertainty."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, SerializeAsAny, model_validator

from coolfit.core.display import Plotted
from coolfit.core.errors import InputError, located, unknown
from coolfit.core.parallel import generator
from coolfit.core.records import Array, Findings, Interval, Record
from coolfit.core.storage import Stored
from coolfit.plants.families import stored_structure
from coolfit.plants.frame import Frame
from coolfit.plants.kernels.machine import Machine, free_run, rest, workspace
from coolfit.plants.linear import LinearModel, taylor
from coolfit.plants.logged_run import LoggedRun
from coolfit.plants.options import Start
from coolfit.plants.structures import Polynomial, Structure
from coolfit.quantities.units import Quantity, in_unit

# The p-values below which the errors are taken not to be white, and to depend on an input.
NOT_WHITE_BELOW, DEPENDENT_BELOW = 0.01, 1e-3


class Ranged(Record):
    """A value with its 95 % interval."""

    value: float
    interval: Interval


class Dynamics(Record):
    """How the output follows one input, at the mean inputs. Times are in seconds.

    `slope` is the gain over the slowest time constant, which is all that an integrator has of either.
    """

    gain: Ranged
    time_constants: tuple[Ranged, ...]
    delay: Ranged
    slope: Ranged | None = None


class Candidate(Record):
    structure: str
    detail: str
    parameters: int
    held_out_rmse: float | None
    chosen: bool = False
    rejected: str | None = None


class LeftOut(Record):
    """Neighbouring samples that were not fitted.

    `times` are those of the first and the last, as in `Evidence.trace`, and `lines` their lines in `file`.
    `reading` is the output at the first. An upset's `log` has rows of time and output, thinned if it is long.
    """

    reason: Literal["upset", "wild_reading"]
    times: Interval
    file: str
    lines: tuple[int, int]
    reading: float
    log: Array | None = None


class Evidence(Record):
    """What identification found. `trace` holds time, measured, predicted and the inputs, at even steps.

    The filter `whitening` turns the errors into white noise of deviation `innovation`. `octave_errors` has
    rows of a frequency in rad/s and the model's relative error there. It and `run` are new in version 4.
    """

    candidates: tuple[Candidate, ...]
    dynamics: dict[str, Dynamics]
    rmse: float
    held_out_rmse: float
    test_rmse: float | None = None
    rows: int
    whiteness_p: float
    independence_p: dict[str, float]
    whitening: Array
    innovation: float
    trace: Array
    start: Start | None = None
    left_out: tuple[LeftOut, ...] = ()
    run: LoggedRun | None = None
    octave_errors: Array | None = None


class PlantModel(Stored, Plotted):
    """Signals are in the units of the log. `noise` is the sensor's, and `wander` that of the output's offset.

    `time_column` and `row_time` repeat how the user timed the log, so that the next log reads the same way.
    `offset` adds to the structure's output. `rivals` are other models that the log cannot rule out, by their
    descriptions. `error_bound` has rows of a frequency in rad/s and the relative error that the log allows.
    """

    FORMAT: ClassVar[str] = "coolfit.plant"
    VERSION: ClassVar[int] = 4

    frame: Frame
    structure: Annotated[SerializeAsAny[Structure], BeforeValidator(stored_structure)]
    parameters: Array
    covariance: Array
    noise: float = 0.0
    wander: float = 0.0
    time_column: str | None = None
    row_time: float | None = None
    offset: float = 0.0
    rivals: dict[str, "PlantModel"] = {}
    error_bound: Array | None = None
    pwm_window: float | None = None
    evidence: Evidence | None = None
    findings: Findings = ()

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        # Compiled code does not check its indices, so a damaged file must stop here.
        inputs = len(self.frame.inputs)
        form = self.structure
        size = inputs + len(form.bounds(inputs))
        wrong = self.parameters.shape != (size,) or self.covariance.shape != (size, size) or not inputs
        if isinstance(form, Polynomial):
            wrong |= (
                min(form.past_inputs, form.past_outputs) < 1
                or not 0
                <= np.min(form.terms)
                <= np.max(form.terms)
                <= form.past_outputs + inputs * form.past_inputs
            )
        if (
            wrong
            or not np.isfinite(self.parameters).all()
            or self.parameters[:inputs].min() < 0
            or self.frame.sample_time <= 0
            or any(len(rival.frame.inputs) != inputs for rival in self.rivals.values())
        ):
            raise InputError("the parameters do not match the structure")
        return self

    @property
    def machine(self) -> Machine:
        machine = self.structure.machine(self.parameters, self.frame)
        if not self.offset:
            return machine
        shifted = machine.output_map._replace(centre=machine.output_map.centre + self.offset)
        return machine._replace(output_map=shifted)

    def index(self, name: str | None) -> int:
        """The position of an input; the first by default."""
        names = [signal.name for signal in self.frame.inputs]
        if name is not None and name not in names:
            raise unknown("input", name, names)
        return names.index(name) if name else 0

    def point(self, at: Mapping[str, Quantity] | None = None) -> Array:
        """The mean inputs, with those in `at` replaced."""
        inputs = np.array([signal.mean for signal in self.frame.inputs])
        for name, value in (at or {}).items():
            with located(name):
                inputs[self.index(name)] = in_unit(value, self.frame.inputs[self.index(name)].units)
        return inputs

    def simulate(self, inputs: Array, before: Array | None = None) -> Array:
        """The free run for one row of inputs per sample, from rest at `before` (by default the first row).

        An integrating or unstable plant starts at the mean of its log.
        """
        rows = np.asarray(inputs, dtype=float).reshape(len(inputs), -1)
        start = rows[0] if before is None else np.atleast_1d(before)
        if rows.shape[1] != len(self.frame.inputs) or start.shape != rows[0].shape:
            raise InputError(f"the model takes {len(self.frame.inputs)} inputs, one in each column.")
        return free_run(self.machine, rows, start)

    def steady(self, inputs: Array) -> float:
        machine = self.machine
        return rest(machine, np.array(inputs, dtype=float), workspace(machine))

    def linearise(self, at: Array | None = None, input_name: str | None = None) -> LinearModel:
        """By Taylor series about the equilibrium at these inputs, in deviations."""
        spreads = np.array([signal.spread for signal in self.frame.inputs])
        inputs = self.point() if at is None else np.array(at, dtype=float)
        return taylor(self.machine, inputs, spreads, self.index(input_name), self.frame.sample_time)

    def with_parameters(self, parameters: Array) -> Self:
        inputs = len(self.frame.inputs)
        low, high = np.transpose([*[(0, np.inf)] * inputs, *self.structure.bounds(inputs)])
        return self.model_copy(update={"parameters": parameters.clip(low, high)})

    def draws(self, count: int, seed: int = 0) -> list["PlantModel"]:
        """Plants that we might have. Every second one is from a rival that knows the same conditions."""
        conditions = self.structure.conditions
        rivals = [rival for rival in self.rivals.values() if rival.structure.conditions == conditions]
        sources = [source for rival in rivals for source in (self, rival)] or [self]
        random = generator(seed, 7)
        changes = [
            random.multivariate_normal(
                0 * s.parameters, s.covariance, count, method="eigh", check_valid="ignore"
            )
            for s in sources
        ]
        return [sources[i % len(sources)]._moved(changes[i % len(sources)][i]) for i in range(count)]

    def _moved(self, change: Array) -> Self:
        structure, parameters = self.structure.moved(self.parameters, change)
        update = {"structure": structure, "covariance": np.zeros((len(parameters),) * 2), "rivals": {}}
        return self.model_copy(update=update).with_parameters(parameters)

    def under(self, conditions: Mapping[str, Quantity]) -> Self:
        """The model in other conditions, such as another vibration."""
        for name in conditions:
            if name not in self.structure.conditions:
                raise unknown(
                    f"condition of this {self.structure.name} model", name, self.structure.conditions
                )
        if not conditions:
            return self
        rivals = {
            account: rival.under(conditions) if rival.structure.conditions else rival
            for account, rival in self.rivals.items()
        }
        return self.model_copy(update={"structure": self.structure.under(dict(conditions)), "rivals": rivals})

    def summary(self) -> dict[str, Any]:
        """The numbers that the `identify` command prints."""
        hidden: Any = dict.fromkeys(
            ["trace", "whitening", "innovation", "left_out", "run", "octave_errors"], True
        )
        hidden["dynamics"] = {"__all__": {"slope"}}
        found = self.evidence.model_dump(mode="json", exclude=hidden) if self.evidence else {}
        return {
            "structure": self.structure.name,
            "detail": self.structure.detail,
            "sample_time_s": self.frame.sample_time,
            "gain": {signal.name: self.linearise(None, signal.name).gain for signal in self.frame.inputs},
            "input_ranges": {signal.name: [signal.low, signal.high] for signal in self.frame.inputs},
            "rivals": {account: rival.linearise().gain for account, rival in self.rivals.items()},
            "pwm_window_s": self.pwm_window,
            **found,
        }
