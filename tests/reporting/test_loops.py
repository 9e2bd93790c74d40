"""What a report says of a loop. Every plant is simulated."""

import json
import zipfile
from functools import cache

import numpy as np
import pytest
from support import ROOT, codes, first_order, spray_plant

import coolfit
from coolfit.loops.controller import Gains
from coolfit.loops.envelope import envelope
from coolfit.loops.export import gain_forms
from coolfit.loops.options import EnvelopeOptions, Scenario
from coolfit.loops.scenarios import script_for
from coolfit.loops.tuning import Tuning
from coolfit.loops.verification import Verification
from coolfit.plants.frame import Frame, Signal
from coolfit.reporting.blocks import Grid
from coolfit.reporting.charts import Region, Rule
from coolfit.reporting.loops import Reader, loop_section, verification_section
from coolfit.reporting.markdown import markdown
from coolfit.study.kinds.loops import KIND

RELEASE = ROOT / "tests/released/6138046"
GAINS = {"kp": 2, "ki": 0.0712345, "kd": 3, "derivative_filter_s": 2}


@cache
def oven():
    """It rests at 125 degC with the heater at 50 %, and at 225 degC with it fully on."""
    frame = Frame(
        sample_time=1,
        inputs=[Signal(name="heater", unit="%", mean=50, low=0, high=100)],
        output=Signal(name="oven", unit="degC", mean=125, low=100, high=150),
    )
    return first_order(2, 30, 2).model_copy(update={"frame": frame})


@cache
def tuned():
    return coolfit.tune(oven(), gains=GAINS, limits=(0, 100))


def with_gains(**changes):
    controller = tuned().controller.with_gains(Gains(**GAINS | changes))
    return tuned().model_copy(update={"controller": controller})


def step(to, **more):
    return {"duration": 300, "start": {"setpoint": 125}, "steps": [{"at": "0 s", "setpoint": to}], **more}


def verified(scenarios, **options):
    return coolfit.verify(tuned(), oven(), scenarios=scenarios, draws=20, **options)


def grid(section, words):
    return next(b for b in section.all_blocks() if isinstance(b, Grid) and words in b.caption)


def marks(chart, label):
    return [mark for panel in chart.panels for mark in panel.marks if mark.label == label]


@pytest.mark.parametrize(
    "changes", [{}, {"setpoint_weight": 0.4, "derivative_weight": 0.5, "measurement_delay": True}]
)
def test_a_tuning_alone_shows_the_step_that_the_full_law_gives(changes):
    tuning = coolfit.tune(oven(), gains=GAINS | changes, limits=(0, 100)) if changes else tuned()
    trace = coolfit.verify(tuning, oven(), scenarios={"up": step(126)}).outcomes["up"].trace
    chart = loop_section("oven", tuning).plots[0].chart()
    (output,), (heater,) = marks(chart, "oven"), marks(chart, "heater")
    assert chart.simulated
    assert output.y[-1] == pytest.approx(1, abs=0.02)
    assert output.y == pytest.approx(trace[: len(output.y), 2] - 125, abs=1e-6)
    assert heater.y == pytest.approx(trace[: len(heater.y), 5] - 50, abs=1e-6)


def test_the_worst_responses_lead_with_their_limits_and_safe_names():
    scenarios = {f"<up/{size}>": step(125 + size) for size in (1, 16, 2, 4, 3, 5, 8)}
    section = loop_section("oven", tuned(), verified(scenarios, highest="302 degF"))
    responses = [plot.name for plot in section.plots if plot.name.startswith("response")]
    assert responses == [f"response-up-{size}" for size in (16, 8, 5, 4, 3, 2)]
    assert "worst 6 of 7" in markdown([section])
    chart = section.plots[0].chart()
    rules = [[mark.at for mark in panel.marks if isinstance(mark, Rule)] for panel in chart.panels]
    assert rules == [[pytest.approx(150)], [0, 100]]
    (output,) = marks(chart, "oven")
    last_outside = output.x[np.abs(output.y - 141) > 0.5][-1]
    assert section.blocks[0].items[0] == ("Settling to 0.5 K", f"{last_outside + 1:.0f} s")


def test_only_stated_limits_are_risks_and_each_is_given():
    scenarios = {"noisy": step(140, noise=0.02), "quiet": step(126)}
    section = loop_section("oven", tuned(), verified(scenarios))
    unstated = grid(section, "draws")
    assert unstated.header[3:] == ["draws", "never settles to 0.5 K"]
    # 0.861 ** 20 is 0.05.
    assert "0 of 20 puts the chance under 14 %, with 95 % confidence." in section.all_blocks()
    checked = verified(scenarios, settling="0.05 min", overshoot=30)
    stated = grid(verification_section("oven", checked), "draws")
    assert stated.header[5:] == ["settling over 3 s", "overshoot over 30 K"]
    assert [row[3:] for row in stated.rows] == [[20, 0, 20, 0], [1, 0, 1, 0]]
    assert "limit of 3 s in 20 of 20 draws" in checked.findings[0].message


def test_the_readers_form_leads_with_digits_to_type_in():
    labview = loop_section("oven", tuned(), reader=Reader("labview"))
    assert grid(labview, "for LabVIEW").rows == [
        ("Kc", "2", "% per K"),
        ("Ti", f"{2 / 0.0712345 / 60:.4}", "min"),
        ("Td", "0.025", "min"),
    ]
    assert labview.blocks[0].items[-1] == ("Kc, Ti, Td", "2, 0.4679 min, 0.025 min")
    assert "needs a filter of 2 s" in markdown([labview])
    assert next(part for part in labview.parts if part.title == "Other forms").is_detail

    tuning = with_gains(ki=1.23456e-7, kd=98765.4, derivative_filter_s=300)
    typed = {
        name: value
        for name, value, _ in grid(loop_section("", tuning, reader=Reader("marlin")), "Marlin").rows
    }
    exact = gain_forms(tuning)["marlin"]
    assert all(value.replace(".", "").isdigit() for value in typed.values())
    assert [float(typed[name]) for name in "PID"] == pytest.approx([exact[name] for name in "PID"], rel=5e-4)
    assert 1 - float(typed["PID_K1"]) == pytest.approx(1 - exact["PID_K1"], rel=2e-3)


@pytest.mark.parametrize(
    ("reader", "changes", "why"),
    [
        (Reader("klipper"), {"setpoint_weight": 0.5}, "tune with `plain: true`."),
        (Reader("arduino", has_flags=True), {}, "tune with `--form pi`."),
        (Reader("ideal"), {"kp": 0}, "kp is zero"),
        (Reader("labview"), {"kp": -1}, "would be negative"),
    ],
)
def test_hardware_that_cannot_run_the_gains_says_why_once(reader, changes, why):
    section = loop_section("oven", with_gains(**changes), reader=reader)
    assert "hardware_unusable" in codes(section)
    (refusal,) = (finding.message for finding in section.findings if finding.code == "hardware_unusable")
    assert why in refusal
    assert markdown([section]).count(refusal) == 1
    assert grid(section, "in parallel form, because").rows[0].name == "kp"


def test_the_command_takes_the_hardware_and_no_stage_depends_on_it(cli, tmp_path):
    oven().save(tmp_path / "oven.json")
    (tmp_path / "loop.yaml").write_text("hardware: Klipper\nlimits: [0, 100]")
    text = cli("tune", "oven.json", "--gains", *GAINS.values(), "--loop", "loop.yaml")
    assert "pid_Kp, pid_Ki, pid_Kd" in "".join(text.splitlines()[:6])
    assert "LabVIEW" not in text
    assert "Did you mean 'marlin'" in cli("tune", "oven.json", "--hardware", "marlon", status=2)
    assert all("hardware" in stage.ignores for stage in KIND.stages)


def test_an_unsafe_loop_leads_with_why():
    section = loop_section("oven", tuned(), verified({"mild": step(130), "hot": step(230)}))
    assert section.blocks[0].items == [("Verdict", "unsafe"), ("Why", "setpoint out of reach")]
    assert section.plots[0].name == "response-hot"
    assert "0 to 100 %, holds the setpoint 230 degC" in section.findings[0].message


def test_a_breached_envelope_leads_and_its_regions_hold_their_points():
    from matplotlib.path import Path

    plant = spray_plant()
    script = script_for(Scenario(duration=10, start={"setpoint": 150, "load": 2.6}), plant)
    options = EnvelopeOptions(correlation="", critical_flux="3 MW/m2")
    found, findings = envelope(plant.frame, options, (60, 225), {"up": script}, plant.structure.law)
    update = {"frame": plant.frame, "envelope": found, "findings": findings}
    section = verification_section("spray", verified({"up": step(126)}).model_copy(update=update))
    assert section.blocks[0].items[1] == ("Why", "near critical flux")
    assert "within 20 % of it" in section.plots[0].caption
    regions = [mark for mark in section.plots[0].chart().panels[0].marks if isinstance(mark, Region)]
    outlines = {region.label: Path(np.column_stack([region.x, region.y])) for region in regions}
    # A fifth below 3 MW/m2 is 2.4.
    assert outlines["near critical flux"].vertices[:, 1].min() == pytest.approx(2.4, abs=0.05)
    assert outlines["near critical flux"].contains_point((150, 2.6))
    assert not outlines["near critical flux"].contains_point((135, 1.8))


def test_released_files_give_a_report_with_no_chance_against_an_unknown_limit(tmp_path):
    with zipfile.ZipFile(RELEASE / "study.zip") as study:
        paths = {name.rpartition("/")[2]: name for name in study.namelist()}
        tuning = Tuning.load(study.extract(paths["controller.json"], tmp_path))
        checked = Verification.load(study.extract(paths["verification.json"], tmp_path))
        assert json.loads(study.read(paths["verification.json"]))["format_version"] == 1
    sections = [
        loop_section("", tuning),
        loop_section("", tuning, checked),
        verification_section("", checked),
    ]
    assert all(plot.chart().panels for section in sections for plot in section.plots)
    assert [section.plots[0].name[:8] for section in sections] == ["trade-of", "response", "response"]
    assert "does not record your limits" in markdown(sections)
    assert "overshoot over" not in markdown(sections)
