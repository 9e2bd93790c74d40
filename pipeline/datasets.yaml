# yaml-language-server: $schema=schemas/datasets.json
datasets:
  airblast:
    file: data/literature/airblast.csv
    origin: literature
    credit: Measured by Li, Li, Cai and Li, Energies, 2019, Tables 4 and 5.
    columns: {q_printed: q, h_printed: h, T_sur: T_sur, dP: dP, flow: flow}
    # The cone angle of each run is not given. Assuming one changes only the coefficient.
    constants: {T_in: 22.92 degC, D: 12 mm, H: 60 mm, P_air: 249.92 kPa, angle: 10 deg, density: 997.5 kg/m3}
    fluid: {name: Water, pressure: 1 atm, at: (T_sur + T_in)/2}
    validate:
      identities:
        printed h: {left: h_printed, right: q_printed/(T_sur - T_in), tolerance: 2 %}
    derive:
      q: h_printed*(T_sur - T_in)
      G_m: density*flow

  heat_pump:
    file: data/literature/heat_pump.csv
    origin: literature
    credit: Measured by Cen, Li, Wang, Jiang, Liao and Liang, doi 10.5772/intechopen.78322, Table 1.
    derive:
      COP: Q_water/W_comp

  nozzle_a: &rig
    file: data/raw/nozzle_a_static_*.lvm
    origin: simulated
    credit: The virtual spray rig, from `coolfit rig`.
    columns: {TC1: TC1, TC2: TC2, TC3: TC3, v: Flow, H: Height, a: Amplitude, f: Frequency}
    constants: {d_H: 20 mm}
    fluid:
      name: Water
      pressure: 1 bar
      credit: The spray paper's constants.
      properties: &water {T_sat: 99.6 degC, mu_l: 2.8e-4 Pa s, h_fg: 2257 kJ/kg, cp_l: 4219 J/kg-K, rho_l: 958 kg/m3, sigma: 0.0589 N/m, rho_v: 0.59 kg/m3}
    uncertainty:
      TC1: {systematic: 0.05 K}
      TC2: {systematic: 0.05 K}
      TC3: {systematic: 0.05 K}
    reduce:
      plateaus: {window: 40 s}
      conduction: &copper
        depths: {TC1: 1 mm, TC2: 6.5 mm, TC3: 12 mm}
        conductivity: 385 W/m-K
        position_uncertainty: 0.02 mm
        conductivity_uncertainty: 1 %
        coolant: T_sat
      curve: {by: [v, H]}

  nozzle_b:
    <<: *rig
    file: data/raw/nozzle_b_static_*.lvm

  nozzle_a_vibrating:
    <<: *rig
    file: data/raw/nozzle_a_vibrating_*.lvm
    reduce:
      plateaus: {window: 40 s}
      conduction: *copper
      curve: {by: [v, H, f]}

  nozzle_a_dynamic:
    file: data/raw/nozzle_a_dynamic.lvm
    origin: simulated
    credit: The virtual spray rig, from `coolfit rig`.
    columns: {flow: Flow, load: Heater, wall: Surface}

  spray_chf:
    file: data/raw/simulated_spray_chf.csv
    origin: simulated
    credit: Estes and Mudawar's form with 5 % scatter, from data/simulate.py.
    fluid: {name: Water, pressure: 1 bar, properties: *water}

  coated_surface:
    file: data/raw/simulated_coated_surface.csv
    origin: simulated
    credit: Dewangan, Kumar and Kumar's form, coatings and properties, with 5 % scatter, from data/simulate.py.
    constants: {k_c: 390 W/m-K}
