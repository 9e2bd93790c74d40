"""The section on a heater that feedback holds in transition boiling."""

from collections.abc import Sequence
from functools import partial

from coolfit.reporting.blocks import Block, Facts, Grid, Notes, Plot, Section
from coolfit.reporting.digits import evened, show
from coolfit.reporting.systems.heater_charts import curve_chart, loop_chart, poles_chart
from coolfit.reporting.systems.stated import InUnit
from coolfit.systems.heater_study import SETTLED_SHARE, HeaterStudy

_MOST_DRAWN = 6
_OUTCOMES = {
    "stabilised": "settles at the target",
    "non-uniform": "splits into hot and cold parts",
    "not settled": "does not settle",
}


def _facts(case: HeaterStudy) -> Facts:
    length = InUnit(case.units.length)
    thinnest = "none at this length" if case.thinnest is None else length.text(case.thinnest)
    return Facts(
        [
            ("Can be stabilised", f"{show(case.can_be_stabilised)}, at {length.text(case.thickness, 4)}"),
            ("Thinnest possible", thinnest),
            ("In simulation", _OUTCOMES[case.verdict]),
            (
                "Target superheat",
                f"{show(case.superheat, 3)} K at {InUnit(case.units.flux).text(case.flux, 4)}",
            ),
        ]
    )


def _thickness_table(cases: Sequence[HeaterStudy]) -> list[Block]:
    length = InUnit(cases[0].units.length)
    rows = [[length.cell(c.thickness, 4), c.can_be_stabilised, _OUTCOMES[c.verdict]] for c in cases]
    header = [length.heading("thickness"), "can be stabilised", "in simulation"]
    return [Grid(header, evened(rows), "Each thickness under feedback")] if len(cases) > 1 else []


def _equilibria_table(cases: Sequence[HeaterStudy]) -> Grid:
    length = InUnit(cases[0].units.length)
    rows = [
        [
            length.cell(case.thickness, 4),
            state.name,
            *(show(float(superheat), 3) for superheat in (state.surface.min(), state.surface.max())),
            show(state.growth_rate, 3),
            state.growth_rate < 0,
        ]
        for case in cases
        for state in case.equilibria
    ]
    header = [
        length.heading("thickness"),
        "state",
        "coolest [K]",
        "hottest [K]",
        "growth rate [1/s]",
        "stable",
    ]
    return Grid(header, evened(rows), "Steady states with no control, and the superheat on the boiling face")


def _under_feedback(cases: Sequence[HeaterStudy]) -> Section:
    length, tolerance = InUnit(cases[0].units.length), SETTLED_SHARE * cases[0].curve.transition_width
    blocks: list[Block] = [
        "An observer reads the two corners of the boiling face, and the feedback adds a uniform flux from "
        f"below. A run has settled if both corners stay within {show(tolerance, 2)} K of the target over its "
        "last tenth."
    ]
    for number, case in enumerate(cases[:_MOST_DRAWN], 1):
        caption = (
            f"The {length.text(case.thickness, 4)} heater after a disturbance: it {_OUTCOMES[case.verdict]}."
        )
        blocks.append(Plot("closed-loop" + f"-{number}" * (number > 1), caption, partial(loop_chart, case)))
    if len(cases) > _MOST_DRAWN:
        blocks.append(f"Only the first {_MOST_DRAWN} thicknesses are drawn.")
    return Section("Under feedback", blocks, is_detail=True)


def _why(cases: Sequence[HeaterStudy]) -> Section:
    first = cases[0]
    curve = "The boiling curve. The supply meets it three times, and the middle state needs feedback."
    thickness = InUnit(first.units.length).text(first.thickness, 4)
    poles = (
        f"The slowest poles of the {thickness} heater's uniform state, as the feedback is scaled. "
        "It is stable where all lie below zero."
    )
    plots = [
        Plot("boiling-curve", curve, partial(curve_chart, first)),
        Plot("poles", poles, partial(poles_chart, first)),
    ]
    return Section("Why it needs feedback", [*plots, _equilibria_table(cases)])


def heater_headline(cases: Sequence[HeaterStudy]) -> list[Block]:
    return [_facts(cases[0]), *_thickness_table(cases)]


def heater_section(name: str, cases: Sequence[HeaterStudy]) -> Section:
    first = cases[0]
    length = InUnit(first.units.length).text(first.length, 4)
    basis = (
        f"The boiling curve is {first.curve.origin}. A uniform supply cannot stop one end from running "
        f"hotter than the other, so the heater must be thick enough to conduct heat along its {length}."
    )
    notes = Notes([finding for case in cases for finding in case.findings])
    blocks: list[Block] = [_facts(first), basis, notes, *_thickness_table(cases)]
    return Section(name, blocks, "simulated", [_under_feedback(cases), _why(cases)])
