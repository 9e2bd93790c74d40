"""Which setpoints and loads are safe to hold, under a fitted correlation's uncertainty."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from coolfit.core.errors import InputError, located
from coolfit.core.records import Array, Finding, Interval, Record, error, info, warning
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.result import Fit
from coolfit.loops.closed_loop import LOAD
from coolfit.loops.options import CriticalFlux, EnvelopeOptions
from coolfit.loops.scenarios import Script
from coolfit.plants.frame import Frame
from coolfit.plants.heat_balance import variable_like, with_conditions
from coolfit.quantities.units import Quantity, in_unit, parse_unit, si

LIMITS = {
    "no_boiling": "the wall is not above saturation",
    "critical_flux": "too near the critical heat flux",
    "pump_high": "needs more flow than the pump gives",
    "reversal": "past the flow reversal",
    "pump_low": "needs less flow than the pump's minimum",
    "out_of_range": "outside the correlation's range",
}
_DRAWS, _GRID = 100, 48


class Held(Record):
    """One setpoint and load. Margins are shares of the limit, at the worse end of the 95 % interval."""

    scenario: str
    setpoint: float
    load: float
    flow: float | None
    flow_interval: Interval | None
    critical_margin: float | None
    reversal_margin: float | None
    chances: dict[str, float]


class Envelope(Record):
    """`status` is 0 where safe, and otherwise 1 + the place in `LIMITS` of the first limit at risk.

    `risk` and `margin` are those of the options, and `reversal` is in the flow's unit. A verification from
    before version 3 has none of them.
    """

    setpoints: Array
    loads: Array
    flow: Array
    status: Array
    points: tuple[Held, ...]
    risk: float | None = None
    margin: float | None = None
    reversal: float | None = None


def _flows_for(fluxes: Array, trial: Array, cooling: Array, walls: int) -> Array:
    """The flow that removes each flux, from a row for each wall of the `cooling` at the `trial` flows.

    It interpolates in logs, which is exact for a power law. A wall that does not boil gets NaN.
    """
    flows, logs = np.full((walls, len(fluxes)), np.nan), np.log(cooling)
    for row in np.flatnonzero(np.isfinite(logs).all(axis=1)):
        flows[row] = np.exp(np.interp(np.log(fluxes), np.maximum.accumulate(logs[row]), np.log(trial)))
    return flows


@dataclass(frozen=True)
class _Assessor:
    frame: Frame
    options: EnvelopeOptions
    limits: Interval
    laws: list[Correlation]
    critical: list[Correlation]
    area: float | None

    def assess(
        self, setpoints: Array, loads: Array, conditions: Mapping[str, Quantity]
    ) -> tuple[Array, Array, dict[str, Array]]:
        """The flow needed and the margin to CHF, by draw, setpoint and load; and each limit's chance."""
        pump = self.frame.inputs[0]
        sensor = self.frame.output
        given = dict(self.options.conditions)
        given |= {name: value for name, value in conditions.items() if name in self.laws[0].variables}
        law = with_conditions(self.laws[0], given)
        flow_name = variable_like(law, pump, None)
        wall_name = variable_like(law, sensor, None)
        walls = sensor.units.to_si(setpoints)[:, None]
        fluxes = self.frame.inputs[LOAD].units.to_si(loads) / (self.area or 1)
        trial = pump.units.to_si(self.limits[1]) * np.geomspace(1e-3, 30, 60)
        flows, margins = np.full((2, len(self.laws), len(setpoints), len(loads)), np.nan)
        for i, draw in enumerate(self.laws):
            with np.errstate(all="ignore"):
                cooling = draw.using(None, **law.constants).solve({wall_name: walls, flow_name: trial})
                flows[i] = _flows_for(fluxes, trial, cooling, len(setpoints))
            margins[i] = 1 - fluxes / self._critical_flux(i, law, {wall_name: walls, flow_name: flows[i]})
        values = {wall_name: walls, flow_name: flows[0], law.response: fluxes}
        by_variable = [np.array(False), *law.outside(values).values()]
        outside = np.any([np.broadcast_to(flags, flows[0].shape) for flags in by_variable], axis=0)
        flows = pump.units.from_si(flows)
        breaches = (
            np.isnan(flows),
            margins < self.options.margin,
            flows > self.limits[1],
            flows > self.reversal,
            flows < self.limits[0],
            outside[None],
        )
        chances = {name: flags.mean(axis=0) for name, flags in zip(LIMITS, breaches, strict=True)}
        return flows, margins, chances

    @property
    def reversal(self) -> float:
        return (
            np.inf
            if self.options.reversal is None
            else in_unit(self.options.reversal, self.frame.inputs[0].units)
        )

    def _critical_flux(self, draw: int, law: Correlation, values: dict[str, Array]) -> Array | float:
        given = self.options.critical_flux
        with located("critical_flux"):
            if not isinstance(given, CriticalFlux):
                return np.nan if given is None else si(given, "W/m2")
            formulas = {
                name: str(text)
                for name, text in given.variables.items()
                if not str(text).lstrip("+-.")[:1].isdigit()
            }
            limit = with_conditions(
                self.critical[draw % len(self.critical)],
                {n: v for n, v in given.variables.items() if n not in formulas},
            )
            return limit.solve({name: law.scope(values).evaluate(text) for name, text in formulas.items()})


def _with_draws(source: Fit | Correlation, seed: int) -> list[Correlation]:
    return [source.correlation, *source.draws(_DRAWS, seed)] if isinstance(source, Fit) else [source]


def envelope(
    frame: Frame,
    options: EnvelopeOptions,
    limits: Interval,
    scripts: Mapping[str, Script],
    cooling: Fit | Correlation,
    critical: Fit | Correlation | None = None,
    area: float | None = None,
    seed: int = 0,
) -> tuple[Envelope, list[Finding]]:
    if len(frame.inputs) < 2:
        raise InputError("an envelope needs a plant whose inputs are the flow and then the heat load.")
    load = frame.inputs[LOAD]
    with located(f"the load '{load.name}'"):
        load.units.require(parse_unit("W" if area else "W/m2"))
    laws = _with_draws(cooling, seed)
    critical_laws = _with_draws(critical, seed) if critical else []
    for law in (laws[0], *critical_laws[:1]):
        law.require_response("W/m2")
    assessor = _Assessor(frame, options, limits, laws, critical_laws, area)
    points = _held_points(assessor, scripts)
    return _mapped(assessor, points), list(_findings(assessor, scripts, points))


def _held_points(assessor: _Assessor, scripts: Mapping[str, Script]) -> tuple[Held, ...]:
    """Each setpoint at its lowest and highest load, once."""
    points = dict[tuple[object, ...], Held]()
    for name, script in scripts.items():
        for phase, (first, last) in zip(script.phases, script.spans, strict=True):
            during = np.append(script.inputs[first:last, LOAD], phase.inputs[LOAD])
            for heat in (during.min(), during.max()):
                key = (phase.setpoint, heat, *map(phase.conditions.get, assessor.laws[0].variables))
                if key not in points:
                    points[key] = _held(assessor, name, phase.setpoint, heat, phase.conditions)
    return tuple(points.values())


def _breach(assessor: _Assessor, limit: str, chance: float) -> str:
    """The limit's value and how many draws break it, to follow its description."""
    unit, draws = assessor.frame.inputs[0].unit, len(assessor.laws)
    values = {
        "critical_flux": f" (within {100 * assessor.options.margin:g} % of it)",
        "pump_high": f" ({assessor.limits[1]:.4g} {unit})",
        "reversal": f" ({assessor.reversal:.4g} {unit})",
        "pump_low": f" ({assessor.limits[0]:.4g} {unit})",
    }
    how_often = f" in {round(chance * draws)} of {draws} draws" if draws > 1 else ""
    return values.get(limit, "") + how_often


def _findings(
    assessor: _Assessor, scripts: Mapping[str, Script], points: tuple[Held, ...]
) -> Iterator[Finding]:
    frame, options = assessor.frame, assessor.options
    changed = {key for script in scripts.values() for phase in script.phases for key in phase.conditions}
    if unseen := changed - set(assessor.laws[0].variables):
        names = " or ".join(f"'{name}'" for name in sorted(unseen))
        yield info(
            "envelope_conditions",
            f"The envelope's correlation does not depend on {names}, so only the simulations show that "
            "effect.",
        )
    for point in points:
        for limit, chance in point.chances.items():
            if chance > options.risk:
                text = (
                    f"Scenario {point.scenario}, at {point.setpoint:.4g} {frame.output.unit} and "
                    f"{point.load:.4g} {frame.inputs[LOAD].unit}: {LIMITS[limit]}"
                )
                yield (
                    warning(limit, f"{text}. Test there before relying on it.")
                    if limit == "out_of_range"
                    else error(
                        "unsafe", f"{text}{_breach(assessor, limit, chance)}. Move the setpoint or the load."
                    )
                )
    if options.critical_flux is None:
        yield warning(
            "no_critical_flux", "No `critical_flux` is given, so the envelope does not guard against dry-out."
        )


def _mapped(assessor: _Assessor, points: tuple[Held, ...]) -> Envelope:
    """On a grid that reaches well beyond the log and the scenarios."""
    frame = assessor.frame
    walls = [frame.output.low, frame.output.high, *(point.setpoint for point in points)]
    setpoints = np.linspace(min(walls) - 0.25 * np.ptp(walls), max(walls) + 0.25 * np.ptp(walls), _GRID)
    most_load = max([frame.inputs[LOAD].high, *(point.load for point in points)])
    loads = np.linspace(0, 1.6 * most_load, _GRID + 1)[1:]
    flows, _, chances = assessor.assess(setpoints, loads, {})
    at_risk = [chance > assessor.options.risk for chance in chances.values()]
    status = np.select(at_risk, range(1, len(LIMITS) + 1), 0)
    return Envelope(
        setpoints=setpoints,
        loads=loads,
        flow=flows[0],
        status=status,
        points=points,
        risk=assessor.options.risk,
        margin=None if assessor.options.critical_flux is None else assessor.options.margin,
        reversal=assessor.reversal if np.isfinite(assessor.reversal) else None,
    )


def _held(
    assessor: _Assessor, scenario: str, setpoint: float, load: float, conditions: Mapping[str, Quantity]
) -> Held:
    flows, margins, chances = assessor.assess(np.array([setpoint]), np.array([load]), conditions)
    low, high = np.quantile(flows, [0.025, 0.975])
    boils = np.isfinite(high)
    return Held(
        scenario=scenario,
        setpoint=setpoint,
        load=load,
        flow=flows.flat[0] if boils else None,
        flow_interval=(low, high) if boils else None,
        critical_margin=np.quantile(margins, 0.025) if np.isfinite(margins).all() else None,
        reversal_margin=1 - high / assessor.reversal if boils and np.isfinite(assessor.reversal) else None,
        chances={name: chance.item() for name, chance in chances.items()},
    )
