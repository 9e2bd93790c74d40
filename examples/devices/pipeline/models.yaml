# yaml-language-server: $schema=../../../pipeline/schemas/models.json
models:
  cooler_intake:
    model: dew_point_cooler
    grid: {W_in: "8, 12, 16, 20 g/kg", T_in: 25..40 degC:6}
    plot: [eps_wb, eps_dp, T_out]
    note: >-
      After Figure 9 of Cui et al., which gives a wet-bulb effectiveness of 1.22 to 1.32, and a dew-point
      effectiveness of 0.81 to 0.93.

  cooler_length:
    model: dew_point_cooler
    values: {H_d: [6 mm, 10 mm], H_w: [3 mm, 5 mm]}
    grid: {L: [0.3 m, 0.45 m, 0.6 m, 0.8 m, 1 m, 1.25 m, 1.5 m, 2 m]}
    plot: [eps_wb, T_out]
    note: >-
      After Figure 10 of Cui et al., which puts both sizes on one curve of L/H_w. Here they differ: at L/H_w = 200,
      which is 0.6 m and 1 m, the wet-bulb effectiveness is 1.12 and 0.89.

  cooler_sizing:
    model: dew_point_cooler
    grid: {v: "1..2.5 m/s:4:log", L: "0.4..1 m:4:log"}
    plot: [eps_wb, cooling]
    note: The correlation cooler_law is fitted to these rows.

  co2_pressure:
    model: co2_cycle
    values: {t_env: 30 degC}
    grid: {dT_sub: "0, 2.5, 5, 7.5 K", p: 74..110 bar:73}
    plot: [COP, V_w]
    note: >-
      After Figure 11 of Hanslik and Suess. With 7.5 K of subcooling, COP has two maxima, and both need more than
      the 1.2 m³/s that their water compressor can move.

  co2_best:
    model: co2_cycle
    grid: &ambients {dT_sub: "0, 5, 7.5 K", t0: "-5, -15 degC", t_env: 30..45 degC:4}
    optimise: {maximise: COP, vary: {p: [74 bar, 140 bar]}}
    plot: [COP, p, V_w]
    note: After Figures 11 and 13 of Hanslik and Suess, with a water compressor of any size.

  co2_best_limited:
    model: co2_cycle
    grid: *ambients
    optimise: {maximise: COP, vary: {p: [74 bar, 140 bar]}, limits: {V_w: [null, 1.2 m3/s]}}
    plot: [COP, p, V_w]
    note: >-
      The water compressor of Hanslik and Suess moves at most 1.2 m³/s. With subcooling, in air up to 35 °C, that
      raises the best pressure above the one in co2_best.

  # Each of the six rows is held out in turn.
  heat_pump:
    model: led_heat_pump
    values: {Q_LED: 2000 W, T_in: 25.6 degC, refrigerant: R22}
    over: cen_table_1
    calibrate:
      dataset: cen_table_1
      columns: {T_e: T_e_in, T_liquid: T_c_out}
      fit: [V, eta, UA]
      outputs: [W, COP, T_out, Q_w, T_e, T_liquid]
      # COP and T_out follow from W and Q_w, so they are scored with next to no weight.
      scales: {W: 1 %, Q_w: 1 %, T_e: 0.5 K, T_liquid: 0.5 K, COP: 1000 %, T_out: 1000 K}
    plot: [W, COP, T_out]
    note: >-
      Table 1 of Cen et al. misses its own heat balance by up to 522 W. A model that conserves energy cannot follow
      that, so its heat to the water falls with the flow where the table's rises.

  heat_pump_loads:
    model: led_heat_pump
    grid: {Q_LED: "1400, 2000, 2400 W", m_w: 0.035..0.24 kg/s:42}
    plot: [W, COP, T_out]
    note: >-
      After Figures 4 to 6 of Cen et al., with the model's defaults, which are the fit in heat_pump, rounded. Only
      2000 W is in their table, so the other loads are predictions.

  brine:
    model: brine_heat_pump
    grid: {T_supply: "35, 42, 50 degC", T_brine: 2..12 degC:6}
    note: It shares its compressor's equations with heat_pump. The study examples/public calibrates it.

  panel_flow:
    model: cooled_panel
    grid: {T_in: "19, 24, 32, 39 degC", m: "0.001..0.06 kg/s:25:log"}
    plot: [T_c, P, P_gained]
    note: >-
      In full sun. Da Silva et al. have no model, but give the water: 19 to 29 °C from the dam, with a mean of 24,
      and up to 39 °C from the bearing coolers, with a mean of 32.

  site_year:
    model: pipeline/models/site_year.yaml
    schedule: {until: 365 day, every: 5 h}  # This visits each hour of the day equally often.
    plot: [G, T_a]

  panel_year:
    model: cooled_panel
    over: site_year
    rows: separate
    grid: {T_in: "24, 32 degC", m: "0.004, 0.008, 0.012, 0.018, 0.025, 0.033 kg/s"}
    plot: [gain, net_gain]
    note: Over a simulated year. The wind sets the size of the gain, and the pump the best flow. Both are assumed.

  range:
    model: vehicle_range
    grid: {cycle: [ece15, nedc, eudc], P_base: 300..4100 W:20}
    plot: [R, e]
    note: >-
      After Figure 3.3 of a study of controlled pool boiling for electric vehicles, but for our example car: in town
      (ece15), outside it (eudc) and on both (nedc). That study's car draws 0.3 kW for its systems,
      3.5 kW with heating and 4.1 kW with air conditioning.

  cell_warm_up:
    model: cell_under_current
    schedule: {until: 60 min, every: 30 s, steps: {I: [[0 s, 2.9 A], [30 min, 0 A]]}}
    grid: {T_amb: "-10, 0, 25, 40 degC"}
    plot: [rise, Q]
    note: One bare cell gives 1C for half an hour, and then rests.

  cell_log:
    model: cell_temperature
    schedule: {until: 3 h, every: 10 s, steps: {Q: {between: [0 W, 2 W], every: 10 min}}}
    noise: {T: 0.05 K}
    plot: [Q, T]
    note: A heater on one cell. The plant cell_heater is identified on this log.

  fade_time:
    model: battery_fade
    grid: {T: "10, 25, 40, 60 degC", time: 0..2.4 year:49}

  fade_temperature:
    model: battery_fade
    grid: {SOC: [0.2, 0.5, 1], T: 0..55 degC:23}
    note: >-
      Two years in storage. The four points in the dataset cycling_fade are from cycling another kind of
      cell, and lie far above these: 31 % at 25 °C to 70 % at 55 °C.

  battery_cooling:
    model: battery_cooling
    grid: {T_set: "20, 25, 30 degC", cooled_parked: [0, 1], T_amb: 10..40 degC:31}
    note: A car is parked for most of its life, so cooling only while it drives saves little of it.
