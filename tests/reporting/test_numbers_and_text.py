import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coolfit.core.signals import extreme_rows
from coolfit.quantities.printing import latex_name
from coolfit.reporting.digits import estimated, evened, percent, show, within
from coolfit.reporting.text import labelled, plain, symbol, symbol_markup, unit_text, unused_name, wrapped


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        # The two examples of the Particle Data Group's rounding rule.
        (0.827, 0.119, "0.83"),
        (0.827, 0.367, "0.8"),
        (123456.7, 4000, "123,000"),
        (1.33333e-6, 1e-7, "1.33e-06"),
        (-0.0004, 0.5, "0.0"),
        (2.0, 1e-16, "2.0000000"),
        (math.nan, 1, "–"),
    ],
)
def test_a_value_keeps_the_digits_that_its_uncertainty_supports(value, uncertainty, text):
    assert within(value, uncertainty) == text


@given(st.floats(-1, 1), st.floats(1e-5, 10), st.integers(-20, 20))
def test_rounding_moves_a_value_by_a_small_part_of_its_uncertainty(value, uncertainty, power):
    value, uncertainty = value * 10.0**power, uncertainty * 10.0**power
    text = within(value, uncertainty)
    assert abs(float(text.replace(",", "")) - value) <= 0.15 * uncertainty
    assert text.value == value


def test_the_short_side_of_an_interval_survives_and_an_open_end_is_named():
    assert estimated(25.39, (11.22, 57.44)) == ("25", "11", "57")
    assert estimated(0.031, (0.002, 40.0)) == ("0.031", "0.002", "40.000")
    assert str(estimated(3.14159, (3.0, math.inf))) == "3.14 (3.00 to open)"


def test_a_share_is_never_rounded_to_none_or_all():
    shares = (0, 0.0003, 0.043, 0.9999, 1, 2.5)
    assert list(map(percent, shares)) == ["0 %", "0.03 %", "4.3 %", "99.99 %", "100 %", "250 %"]


def test_fewer_digits_do_not_bring_an_exponent():
    assert [show(1234.5, 2), show(56789.0, 3), show(0.012345, 2)] == ["1200", "56,800", "0.012"]


@pytest.mark.parametrize(
    ("written", "printed"),
    [
        ("W/m2-K", "W/m²-K"),
        ("kg m^-2 s^-1", "kg m⁻² s⁻¹"),
        ("degC", "°C"),
        ("delta_degC", "K"),
        ("mmH2O", "mmH2O"),
        ("ml/min", "ml/min"),
        ("1/s", "1/s"),
        ("-", ""),
    ],
)
def test_units_are_typeset(written, printed):
    assert unit_text(written) == printed


def test_only_a_symbols_shape_is_typeset():
    assert [name for name in ("T_w", "rho_l", "Re", "Wall", "flow_in", "a<b") if symbol(name) != name] == [
        "T_w",
        "rho_l",
        "Re",
    ]
    assert plain(labelled("T_w", "degC")) == "T_w [°C]"


def test_a_long_label_folds_and_says_when_it_is_cut():
    assert wrapped("inlet_water_temperature [K]", 12) == ["inlet_water_", "temperature", "[K]"]
    assert wrapped("one two three four", 4, 2) == ["one", "two…"]


def test_a_files_name_stays_in_its_folder_and_replaces_no_other():
    assert unused_name("../a/b c", ["_A_b_c"]) == "_a_b_c-2"


@given(st.integers(1, 5000), st.integers(0, 10**6), st.integers(10, 200))
def test_thinning_keeps_a_spike_a_dip_and_a_gap(length, seed, most):
    random = np.random.default_rng(seed)
    values = random.normal(size=length + 3)
    places = random.choice(len(values), 3, replace=False)
    values[places] = 50, -50, np.nan
    rows = extreme_rows(values, most)
    assert {0, len(values) - 1, *places} <= set(rows)
    assert len(rows) <= most + 5
    assert (np.diff(rows) > 0).all()


@pytest.mark.parametrize(
    ("column", "texts"),
    [
        ([1.3, 1.2991, 0.83456], ["1.300", "1.299", "0.835"]),
        ([466.0, 464.41], ["466.0", "464.4"]),
        ([10.0, 2.5, None, "never"], ["10.0", "2.5", "–", "never"]),
        ([8.0, 12.0], ["8", "12"]),
        ([1234.56, 0.012345], ["1235", "0.01235"]),
        ([within(1.26, 0.5), within(1.26, 0.05)], ["1.3", "1.26"]),
        ([percent(0.0021), percent(-0.00043)], ["0.21 %", "-0.04 %"]),
        ([math.inf, 0.25, 0.5], ["inf", "0.25", "0.50"]),
    ],
)
def test_a_column_has_one_precision_where_its_values_are_of_a_like_size(column, texts):
    assert [show(cell) for (cell,) in evened([cell] for cell in column)] == texts


@pytest.mark.parametrize(
    ("name", "markup", "latex"),
    [
        ("eps_wb", "<i>ε</i><sub>wb</sub>", r"\epsilon_{\mathrm{wb}}"),
        ("t0", "<i>t</i><sub>0</sub>", r"t_{\mathrm{0}}"),
        ("T_e_in", "<i>T</i><sub>e,in</sub>", r"T_{\mathrm{e,in}}"),
    ],
)
def test_a_page_and_a_figure_set_a_symbol_alike(name, markup, latex):
    assert plain(symbol(name)) == name != symbol(name)
    assert (symbol_markup(name), latex_name(name)) == (markup, latex)


def test_a_numbered_column_is_no_symbol():
    assert [symbol(name) for name in ("TC1", "Q1", "c2", "T0")] == ["TC1", "Q1", "c2", "T0"]
