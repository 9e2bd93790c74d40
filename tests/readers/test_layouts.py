"""Ways in which real loggers lay out a file, each as a few simulated lines."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import codes

import coolfit
from coolfit.readers.headers import name_columns


@pytest.fixture
def read(tmp_path):
    def from_lines(head, row, rows=12, encoding="utf-8", **options):
        """`row` is formatted with k, from 0 up, and T, from 20.5 up."""
        body = [row.format(k=k, T=20.5 + k) if isinstance(row, str) else row(k) for k in range(rows)]
        (tmp_path / "log.txt").write_bytes("\n".join([*head, *body, ""]).encode(encoding))
        return coolfit.read(tmp_path / "log.txt", **options)

    return from_lines


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("time_ms", "ms"),
        ("Time/min", "min"),
        ("T in degC", "degC"),
        ("millis", "ms"),
        ("HEAT FLUX (W/CM2)", "W/cm2"),
        ("Pressure bar(g)", "barg"),
        ("Oxygen mg/L", "mg/L"),
        ("°C Soil", "degC"),
        ("Energy Wh (A)", "Wh"),
        ("Current (A)", "A"),
        ("Voltage (A)", ""),
        ("Voltage (C)", ""),
        ("Flow smL/min", ""),
        ("pressurehPa", "hPa"),
        ("tankPa", ""),
        ("Latitude (N)", ""),
        ("Longitudinal force (N)", "N"),
        ("Humidity%RH", "%"),
        ("Oven.PID.MV", ""),
        ("Output (MV)", ""),
        ("VOLTAGE (MV)", "mV"),
        ("P_atm", ""),
        ("kWh", "kWh"),
        ("Wall (¬∞C)", "degC"),
        ("Core (Mhz)", "Mhz"),
        ("Force (g)", "gf"),
        ("G-force (g)", ""),
        ("Sun [W/mý]", "W/m2"),
        ("wattHours", ""),
        ("counts_per_second", ""),
        ("Pressure (mb)", "mbar"),
        ("Memory (mb)", ""),
        ("#1 (??C)", "degC"),
        ("Head [mWS]", "mWS"),
        ("Carbon ugC/m^3", ""),
        ("Volume/m3", "m3"),
        ("Suction [-bar]", ""),
        ("Hours above 30 °C today", ""),
        ("TimeUS", "us"),
        ("Acceleration (g)", "gn"),
        ("Feed acc (g)", ""),
        ("Dust (#/cm³)", "1/cm3"),
        ("ms_since_start", "ms"),
        ("voltage(v)", "V"),
        ("Label (N/A)", ""),
        ("q (10^4 W/m2)", ""),
        ("q x 10^-4 (W/m2)", ""),
        ("q (MW/CM2)", ""),
        ("q (MW/M2)", "MW/m2"),
        ("VISCOSITY (MPA.S)", "mPa.s"),
        ("mu (kg/ms)", "kg/m-s"),
        ("temp_mC", ""),
        ("Temp (min)", ""),
        ("Time (mS)", "ms"),
        ("motor[1]", ""),
        ("x/L", ""),
        ("T_s", ""),
    ],
)
def test_the_unit_in_a_header(header, unit):
    assert name_columns(["a/mm", "b/mm", header] if " mg/" in header else [header])[-1].unit == unit


def test_a_column_is_found_without_brackets_that_hold_no_unit(read):
    assert read(["Time (s),Shock (g)"], "{k},{T}").values("Shock")[0] == 20.5


def test_a_letter_among_its_neighbours_is_a_channel():
    assert [column.unit for column in name_columns(["Zone (A)", "Zone (B)", "Zone (C)"])] == ["", "", ""]


# The lines above the table, a row, the name of its temperature, and that one's unit.
LAYOUTS = {
    "unit in the preamble": (["Temperature unit, °F", "", "time (s),temp"], "{k},{T}", "temp", "degF"),
    "one unit for all": (["# All values are in kelvin (K)", "time (s);Wall"], "{k};{T}", "Wall", "K"),
    "a column of units": (["time (s),Reading,Unit"], "{k},{T},C", "Reading", "degC"),
    "names listed as settings": (
        ["Channel : Pump", "ID : 4", "Channel : Wall (degC)", "ID : 9"],
        "10:00:{k:02},7.5,{T}",
        "Wall",
        "degC",
    ),
    "names in sections": (
        ["[Channel 1]", "Identification =Level", "[Channel 2]", "Identification =Wall", "[Data]", "12"],
        "2023/05/20 10:00:{k:02}.0   1001.5   {T}",
        "Wall",
        "",
    ),
    "units in sections, whose last line could be names": (
        [
            "[Channel 1 data]",
            "Name =Level",
            "[Channel 2 data]",
            "Name =Wall",
            "Range =100 °C",
            "Zero at =0 K",
        ],
        "2023/05/20 10:00:{k:02}.0   1001.5   {T}",
        "Wall",
        "degC",
    ),
    "listed names with their colours": (
        ["## Axis 0 Level(m) clRed FALSE", "## Axis 1 Wall(°C) clBlue TRUE"],
        "20.05.2023 10:00:{k:02}\t1.5\t{T}",
        "Wall",
        "degC",
    ),
    "a unit set by the column's name": (
        ["Wall = °F", "Low = 4", "Time (s),Fan,Wall"],
        "{k},3,{T}",
        "Wall",
        "degF",
    ),
    "flags after the clock and the readings": (
        ["Time,Fan,Wall", "HHMMSS,%,degC"],
        "1200{k:02}$,3.5,{T}&",
        "Wall",
        "degC",
    ),
    "more of the maker's units than known ones": (
        ["Time,Wind,Damp,Haze,Murk,Dust,Glow,Lamp,Wall", "sec,m/s,%,NTU,NTU,cnt,lx,lx,degC"],
        "{k},1,2,3,4,5,6,7,{T}",
        "Wall",
        "degC",
    ),
    "a row of offsets over marked names": (
        ["offsets\t-8.5\t-8.75\t0\t1", "time_s\t#spot\t#=temp\t=mean\tWall"],
        "{k}\t1.5\t2.5\t3.5\t{T}",
        "Wall",
        "",
    ),
    "dates that a spreadsheet rewrote": (
        ["Time;Fan;Wall", "YYYY-MM-DD HH:MM:SS;%;K"],
        "20/6/2020 0:00:{k:02};3;{T}",
        "Wall",
        "K",
    ),
    "a tag before the rows' own": (
        ["$COL,TC,time,Fan,Wall", "$UNIT,TC,,%,K", "$DATA"],
        "$TC,2023-10-08T15:26:{k:02}Z,3.5,{T}",
        "Wall",
        "K",
    ),
    "rows printed as tuples": (["('time_s', 'Wall')"], "({k}, {T})", "Wall", ""),
    "many units above the names": (
        ["s,ident,inch,fpm,fpm,enum,enum,ft,volts,deg,deg C", "Time,a,b,c,d,e,f,i,j,n,Wall"],
        "{k},1,2,3,4,5,6,7,8,9,{T}",
        "Wall",
        "degC",
    ),
    "a numbered list under its settings": (
        ["Model:\tEye", "Unit:\tBq/m3", "Time step:\t1s", "Data No:\t12"],
        "{k})\t{T}",
        "c2",
        "",
    ),
    "a letter for each column's type": (
        ["Time;Fan [N];Pump [N];Feed [N];Temp [N]"],
        "10:00:{k:02};1;2;3;{T}",
        "Temp",
        "",
    ),
    "tabs as padding": (
        ["No.\t\t\tTime\t\t Wall°C"],
        "{k}\t\t2023-05-20 10:00:{k:02}\t\t{T}",
        "Wall",
        "degC",
    ),
    "names over types": (
        [";Power;Temperature", ";Analog;Digital", "dd.MM.yyyy HH:mm:ss;kW;°C"],
        "20.05.2023 10:00:{k:02};1.5;{T}",
        "Temperature",
        "degC",
    ),
    "a tag and a stamp on every line": (
        [
            "02,2023-05-20 10:00:00,Wall,Fan,Load,Clock,Lamp,Pump,Valve,Door",
            *["03,2023-05-20 10:00:00,1"] * 20,
        ],
        "80,2023-05-20 10:00:{k:02},{T},1,2,3,4,5,6,7",
        "Wall",
        "",
    ),
    "a header with a label": ([";Headers, time_s,Wall"], "{k},{T}", "Wall", ""),
    "a unit for a name": (["in s,C1 in V"], "{k},{T}", "C1", "V"),
    "a setting that ends in a unit": (["Gain,2", "Band,nm", "Time (s),Wall"], "{k},{T}", "Wall", ""),
    "a title at the end of its block": (
        [",,Inlet,,,Wall", "Time (s),State,T (K),Time (s),State,T (K)"],
        "{k},1,3.5,{k},2,{T}",
        "Wall T",
        "K",
    ),
    "a place east of Greenwich": (["Time (s);Wall;Place"], "{k};{T};13.45 E", "Wall", ""),
    "numbered channels below the names": (
        ["Heading,Time (s),Fan,Wall", "Channel,,0,1"],
        ",{k},3,{T}",
        "Wall",
        "",
    ),
    "a terminal's colours": ([], "\x1b[0;32m[10:00:{k:02}] Wall={T}\x1b[0m", "Wall", ""),
    "one name over two columns": (
        ["   DATE       TIME    Wall   THE GPU"],
        "2020-07-28  15:37:{k:02}  {T}   109  66",
        "Wall",
        "",
    ),
    "names in brackets": (["Data: (Time (s), Pump, Wall)"], "{k}, 2.5, {T}", "Wall", ""),
    "a cell of two numbers": (["Time (s),Place,a,b,c,Wall"], "{k},9 56.29,1,2,3,{T}", "Wall", ""),
    "sensors' numbers below the names": (["Time,Wall,Fan", ",55,56"], "10:00:{k:02},{T},3", "Wall", ""),
    "a bearing beside a number": ([], "10:00:{k:02},{T},W", "c2", ""),
    "a weight in the header and in the cells": (["Time (s),Force (g)"], "{k},{T} g", "Force", "gf"),
    "a padded suffix": (["Time (s),Wall"], "{k},{T}  ml", "Wall", "ml"),
    "a duration with days": (["Time,Pump,Wall"], "0 days 00:00:{k:02},20.0,{T}", "Wall", ""),
    "a dotted clock": (["Time,Wall"], "23.57.{k:02},{T}", "Wall", ""),
    "channels' numbers under the units": (["Time,Fan,Wall", "s,%,K", ",1,2"], "{k},3.5,{T}", "Wall", "K"),
    "a sample time above the table": (["# Sample Time: 1.000", "Fan,Wall"], "{k},{T}", "Wall", ""),
    "an epoch under any name": (["when,Wall"], "16063983{k:02}.68,{T}", "Wall", ""),
    "a date in words": (["When,Wall"], "Wed Feb 23 07:18:{k:02} GMT+08:00 2022,{T}", "Wall", ""),
    "a date from JavaScript": (
        ["When,Wall"],
        "Tue Nov 25 2025 07:18:{k:02} GMT+0100 (Central European Standard Time),{T}",
        "Wall",
        "",
    ),
    "a date in words among spaces": (
        ["       TIME       Fan   Wall"],
        "Mon Oct  8 00:00:{k:02} 2018   1.5   {T}",
        "Wall",
        "",
    ),
    "key=value": (["booting"], "time_s={k} Wall={T} duty=40", "Wall", ""),
    "key: value": ([], "[10:00:{k:02}] Wall: {T} °C, Pump: 3", "Wall", "degC"),
    "JSON Lines": ([], '{{"time_s": {k}, "tc": {{"wall": {T}}}}}', "tc.wall", ""),
    "full-width digits": (["Time (s),Wall (℃)"], "{k},{T}", "Wall", "degC"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(read, layout):
    head, row, name, unit = LAYOUTS[layout]
    wide = str.maketrans("0123456789.", "０１２３４５６７８９．") if "width" in layout else {}
    table = read(head, lambda k: row.format(k=k, T=20.5 + k).translate(wide))
    assert (table.sample_time(), table.units[name]) == (1, unit)
    assert table.values(name) == pytest.approx(20.5 + np.arange(12))


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp932", "温度"), ("gb18030", "温度"), ("cp950", "溫度"), ("cp949", "온도")]
)
def test_east_asian_code_pages(read, encoding, name):
    assert read([f"Time (s),{name} (℃)"], "{k},{T}", encoding=encoding).units[name] == "degC"


def test_western_signs_are_not_taken_for_japanese(read):
    assert read(["Salinity [‰],Wall [°C]"], "{k},{T}", encoding="cp1252").units["Wall"] == "degC"


@pytest.mark.parametrize("rows", [200, 60_000], ids=["small", "read in place"])
def test_a_date_and_clock_without_marks(read, rows):
    def row(k):
        return f"20220615,{k // 3600}{k // 60 % 60:02}{k % 60:02},{20 + k % 7 / 10}"

    table = read(["Date,Time,Wall"], lambda k: row(k + 3600), rows)
    assert table.si(table.time) == pytest.approx(np.arange(rows))


@pytest.mark.parametrize("clocks", [("06:00:00", "18:00:00"), ("0.25", "0.75")])
def test_a_spreadsheets_date_beside_its_clock(read, clocks):
    table = read(["Date,Time,Wall"], lambda k: f"{45066 + k // 2 * 2},{clocks[k % 2]},20.5", 4)
    assert table.si(table.time) / 3600 == pytest.approx([0, 12, 48, 60])
    assert str(table.frame[table.time][0]) == "2023-05-20 06:00:00"


def test_a_broken_line_of_json_is_warned_of(read):
    table = read([], lambda k: f'{{"time_s": {k}, "T": 20.5' + "}" * (k != 4))
    assert [(f.severity, "line 5" in f.message) for f in table.findings if f.code == "lines_skipped"] == [
        ("warning", True)
    ]


def test_a_stopwatch_with_hundredths(read):
    table = read(["Time,Wall"], lambda k: f"00:{k // 2:02}:{k % 2 * 5}0,20.5", 40)
    assert np.diff(table.si("Time")) == pytest.approx(0.5)


@pytest.mark.parametrize("days", [("Dec 31", "Jan 1"), ("Feb 28", "Mar 1"), ("Feb 28", "Feb 29")])
def test_dates_with_no_year_run_on(read, days):
    table = read(["Time,Wall"], lambda k: f"{days[k // 6]} {(18 + k) % 24:02}:00:00,20.5")
    assert np.diff(table.si("Time")) == pytest.approx(3600)


def test_a_time_that_falls_is_reversed_with_a_warning(read):
    table = read(["Time (s),Wall"], lambda k: f"{11 - k},{31.5 - k}")
    assert table.values("Wall") == pytest.approx(20.5 + np.arange(12))
    assert [f.severity for f in table.findings if f.code == "rows_reversed"] == ["warning"]


def test_a_record_that_lacks_its_first_line(read):
    table = read([], lambda k: f"Wall: {20.5 + k}\n" * (k != 4) + f"Power: {k}\ntime_s: {k}")
    assert table.values("Wall") == pytest.approx(
        [np.nan if k == 4 else 20.5 + k for k in range(12)], nan_ok=True
    )


@pytest.mark.parametrize(
    ("first", "later"),
    [("q_W,temp_C", "q_W,temp_F"), ("Temperature unit: C\nq,temp_C", "Temperature unit: F\nq,temp_C")],
)
def test_a_later_unit_is_honoured(read, first, later):
    table = read([first], lambda k: f"{later}\n" * (k == 6) + f"{k},{20.5 if k < 6 else 68.9}")
    assert table.values("temp_C") == pytest.approx(20.5)


def test_a_difference_that_changes_its_unit(read):
    def row(k):
        return "y,X (degF)\n" * (k == 6) + f"{k + 1},{(k + 1) * (1 if k < 6 else 1.8)}"

    stated = read(["y,X (degC)"], row, kinds={"X": "difference"})
    assert stated.si("X") == pytest.approx(np.arange(1, 13))
    with pytest.raises(coolfit.InputError, match="converted as levels"):
        coolfit.read(read(["y,X (degC)"], row), kinds={"X": "difference"})


def test_a_difference_whose_suffix_changes(read):
    def row(k):
        return f"{k},{k + 1} °C" if k < 8 else f"{k},{(k + 1) * 1.8:.1f} °F"

    assert read(["y,X"], row, kinds={"X": "difference"}).si("X") == pytest.approx(np.arange(1, 13))
    with pytest.raises(coolfit.InputError, match="converted as levels"):
        coolfit.read(read(["y,X"], row), kinds={"X": "difference"})


def test_a_header_line_for_a_format_without_lines_is_warned_of(tmp_path):
    pl.DataFrame({"a": [1.0, 2.0]}).write_parquet(tmp_path / "log.parquet")
    assert "unused_option" in codes(coolfit.read(tmp_path / "log.parquet", header=3))


def test_a_first_row_with_a_remark_is_kept(read):
    table = read(
        ["Time (s),a,b,c,Wall,Note,Code"], lambda k: f"{k},1,2,3,20.5," + ("7,1" if k else "stopped,")
    )
    assert table.values("Time")[0] == 0


def test_a_counter_the_size_of_an_epoch_is_doubted(read):
    assert "assumed_time_unit" in codes(
        read(["TimeA,Wall,TimeB"], lambda k: f"{2e9 + 156487 * k:.0f},1.5,{2e9 + 156487 * k:.0f}")
    )


def test_channels_that_take_turns_are_warned_of(read):
    assert "several_channels" in codes(read(["Time (s),Probe,T"], lambda k: f"{k},{'ABC'[k % 3]}x,20.5", 30))


def test_an_unnamed_first_column_is_an_assumed_time(read):
    table = read([], lambda k: f"{k / 2},20.5", 40)
    assert table.sample_time() == 0.5
    assert "assumed_time_column" in codes(table)
    assert read([], "{k},{T}", 40).time is None


def test_a_counter_does_not_beat_a_clock_with_one_stray_row(read):
    def row(k):
        minute = 0 if k == 150 else k
        return f"2023-05-20 {minute // 60:02}:{minute % 60:02}:00,{1000 + k},20.5"

    assert read(["Date,Pump running (s),Wall"], row, 200).time == "Date"


def test_a_rayleigh_number_is_no_time(read):
    assert read(["Ra,Nu"], lambda k: f"{1e9 + 2e8 * k},{60 + k}").time is None


def test_a_day_of_the_year_and_a_clock(read):
    table = read(["Year,DOY,hhmm,Wall"], lambda k: f"2023,{140 + k // 48},{k // 2 % 24}{k % 2 * 3}0,20.5", 60)
    assert np.diff(table.si(table.time)) == pytest.approx(1800)
    assert str(table.frame[table.time][0]) == "2023-05-20 00:00:00"


def test_the_finer_of_two_clocks_is_the_time(read):
    table = read(["Clock,Elapsed (s),Wall"], lambda k: f"10:00:{k // 4:02},{k / 4},20.5", 40)
    assert (table.time, table.sample_time()) == ("Elapsed", 0.25)
    chosen = read(["Clock,Elapsed (s),Wall"], lambda k: f"10:00:{k // 4:02},{k / 4},20.5", 40, time="Clock")
    assert "coarse_time" in codes(chosen)


def test_a_time_that_does_not_rise_is_refused(read):
    with pytest.raises(coolfit.InputError, match="does not rise"):
        read(["Time (s),Left (s),Wall"], lambda k: f"{k},{20 - k},20.5", time="Left")


def test_runs_side_by_side_are_warned_of(read):
    table = read(["Time 1 (s),Wall 1,Time 2 (s),Wall 2"], lambda k: f"{k},20.5,{2 * k},30.5")
    assert "assumed_time_column" in codes(table)


def test_a_first_row_with_no_readings_is_kept(read):
    table = read(["Time,Power,Wall"], lambda k: f"10:00:{k:02}," + ("1.5,20.5" if k else "---,---"))
    assert len(table) == 12


def test_names_that_miss_their_columns_are_warned_of(read):
    assert "short_header" in codes(read(["Time (s),Pump,,Wall"], "{k},1,{T},"))


def test_a_time_that_cannot_be_used_is_warned_of(read):
    assert "assumed_time_column" in codes(read(["Time,Wall"], "t+{k}x,{T}", 25))
    assert "assumed_time_column" in codes(read([], "m[i]=20:35:{k:02}|0;{T};4", 25))
    assert "assumed_time_column" not in codes(read(["t,h"], lambda k: f"{k % 3},{k}.5", 25))
    assert "assumed_time_column" not in codes(read(["Nozzle,Wall"], "t+{k}x,{T}", 25))


def test_readings_that_stay_text_are_warned_of(read):
    assert "left_as_text" in codes(read(["Time (s),Fan,Wall"], "{k},3.5,{T}±0.1"))


def test_a_later_table_that_starts_again_with_other_channels_is_not_appended(read):
    first = ["t (s),Ts (K),Tr (K),Mass (mg)", *(f"{k},300.5,301.5,12.5" for k in range(15))]
    table = read([*first, "t (s),Ts (K),Tr (K),Rate (mg/s)"], "{k},300.5,301.5,0.1")
    assert (len(table), table.names[-1]) == (15, "Mass")
    assert "other_table" in codes(table)


def test_a_mode_is_no_reading_with_a_unit(read):
    table = read(["Time (s),Sense,Power"], "{k},4W,4W")
    assert (table.numeric, table.units["Power"]) == (["Time", "Power"], "W")


def test_an_unnamed_time_behind_a_tag(read):
    table = read([], lambda k: f"$1;1;{2 * k};{380 + k % 3}", 40)
    assert (table.time, table.sample_time()) == ("c3", 2)
    assert "assumed_time_column" in codes(table)


def test_a_last_row_with_an_odd_stamp_is_no_footer(read):
    table = read(["When,Wall"], lambda k: f"{'2025-11-25' if k < 11 else 'today'} 07:18:{k:02},20.5")
    assert len(table) == 12
    assert "unreadable_cells" in codes(table)


def test_the_last_setting_is_no_header(read):
    settings = ["Length,40", "Source,CH1", "Ratio,10", "Scale,0.05", "Firmware,V1", "Mode,Detail", "Waveform"]
    table = read(settings, lambda k: f"{k / 4},{k % 3}.5", 40)
    assert (table.names, table.sample_time()) == (["c1", "c2"], 0.25)


@pytest.mark.parametrize(("start", "is_warned"), [(295, False), (195, True)])
def test_a_log_that_cools_from_room_temperature_is_in_kelvin(read, start, is_warned):
    table = read(["Time (s),Stage (K)"], lambda k: f"{k},{start - 4 * k}", 45)
    assert ("unit" in codes(table)) == is_warned


@pytest.mark.parametrize("rows", [70, 70_000], ids=["small", "read in place"])
def test_a_packed_clock_without_a_date(read, rows):
    table = read(["time,Wall"], lambda k: f"{k // 3600:02}{k // 60 % 60:02}{k % 60:02}.50,20.525", rows)
    assert np.diff(table.si("time")) == pytest.approx(1)


def test_rows_from_before_the_clock_was_set_are_no_header(read):
    early = [f"{k}s after startup,probe-17,Tilt,{k}.5," for k in range(20)]
    table = read(["Stamp,Sensor,Kind,Tilt,Wall", *early], "2019-10-19 12:54:{k:02},probe-17,Heat,,{T}", 40)
    assert (table.names, table.sample_time()) == (["Stamp", "Sensor", "Kind", "Tilt", "Wall"], 1)
    assert (len(table), "unreadable_cells" in codes(table)) == (60, True)


def test_the_time_of_the_run_beats_a_finer_one_that_starts_again(read):
    table = read(["Time of run (s),Time of step (s),Wall"], lambda k: f"{k // 4},{k % 20 / 4},20.5", 80)
    assert table.time == "Time of run"


def test_totals_under_the_clock_are_no_readings(read):
    labels = {6: "maximum", 7: "minimum"}
    table = read(["Date,Time,Wall"], lambda k: f"20/05/2023,{labels.get(k, f'10:00:{k:02}')},{k}.5")
    assert table.values("Wall").tolist() == [k + 0.5 for k in range(12) if k not in labels]


def test_a_suffix_means_what_its_columns_name_says(read):
    table = read(["Time (s);Latitude;Thrust;Pull"], "{k};52.5 N;{T} kg;{T} N")
    assert [table.units[name] for name in table.names[1:]] == ["", "kgf", "N"]
    assert table.si("Thrust")[0] == pytest.approx(20.5 * 9.80665)


def test_klippers_heat_test(tmp_path):
    lines = ["pwm: 101.0 1.000", "pwm: 103.0 0.000", *(f"{100 + k}.0 {20 + k}.5" for k in range(6))]
    (tmp_path / "heattest.txt").write_text("\n".join(lines))
    table = coolfit.read(tmp_path / "heattest.txt")
    assert table.values("duty").tolist() == [0, 1, 1, 0, 0, 0]
    assert (table.sample_time(), table.si("temperature")[0]) == pytest.approx((1, 293.65))


@pytest.mark.parametrize(
    "text",
    [
        "The rig was built in 2019 and has 4 heaters.\nIt ran for 12 days at most.\nAsk room 7 about it.\n",
        "import os\nx = 1\nprint(x + 2)\n",
        '{"name": "rig", "version": 2}',
        "<?xml version='1.0'?>\n<log><t>1</t></log>\n",
        "".join(
            f"{name} " + " ".join(f"{k}.5" for k in range(40)) + "\n" for name in ("time", "wall", "flow")
        ),
    ],
    ids=["prose", "code", "settings", "XML", "a series to a line"],
)
def test_what_is_no_table_is_refused(tmp_path, text):
    (tmp_path / "notes.txt").write_text(text)
    with pytest.raises(coolfit.InputError, match=r"notes\.txt"):
        coolfit.read(tmp_path / "notes.txt")


def test_frames_with_zones_and_durations():
    stamps = pd.date_range("2023-03-26 00:30", periods=4, freq="h", tz="Europe/Berlin")
    for time in (stamps, stamps - stamps[0]):
        frame = pd.DataFrame({"time": time, "Wall (degC)": [1.0, 2, 3, 4]})
        assert coolfit.read(frame).sample_time() == coolfit.read(pl.from_pandas(frame)).sample_time() == 3600


def test_hdf5_with_units_and_runs(tmp_path):
    import h5py

    with h5py.File(tmp_path / "log.h5", "w") as file:
        for run in (1, 2):
            file.create_dataset(f"run{run}/time", data=100 * np.arange(5)).attrs["units"] = "ms"
            file.create_dataset(f"run{run}/wall", data=run + np.arange(5.0)).attrs["units"] = "degC"
    table = coolfit.read(tmp_path / "log.h5", part="all")
    assert table.sample_time() == pytest.approx(0.1)
    assert table.si("wall")[[0, 5]] == pytest.approx([274.15, 275.15])
    assert list(table.labels("group")[[0, 5]]) == ["run1", "run2"]


def test_matlab_7_3(tmp_path):
    import h5py

    with h5py.File(tmp_path / "log.mat", "w", userblock_size=512) as file:
        for name, kind, values in (("y", "double", [1.5, 2.5, 4]), ("note", "char", [97, 98, 99])):
            file.create_dataset(name, data=[values]).attrs["MATLAB_class"] = np.bytes_(kind)
    with (tmp_path / "log.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    table = coolfit.read(tmp_path / "log.mat")
    assert (table.names, table.values("y").tolist()) == (["y"], [1.5, 2.5, 4])


def test_a_name_may_start_with_an_equals_sign(read):
    assert read(["nozzle,=Flow (L/h),h"], "cone,{k},{T}").names == ["nozzle", "=Flow", "h"]
    assert read(["time,=Wall"], "{k},{T}").names == ["time", "=Wall"]


def test_a_line_taken_for_a_setting_is_offered_as_the_header(read):
    lines = ["", "mode,=fast"]
    (finding,) = read(lines, "{k},{T}").findings
    assert "give --header 2;" in finding.message
    assert read(lines, "{k},{T}", header=2).names == ["mode", "=fast"]
