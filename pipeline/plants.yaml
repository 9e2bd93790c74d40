# yaml-language-server: $schema=schemas/plants.json
plants:
  rig:
    dataset: nozzle_a_dynamic
    inputs: [flow, load]
    output: wall
    signs: {flow: "-", load: "+"}
    structures: [fopdt, sopdt, fir, fir_smooth, arx, grey_box]  # remove this line to try every structure
    # Vibration doubles the effect of flow, so gains tuned on a static test would ring once it starts.
    grey_box:
      correlation: nozzle_a_vibrating
      conditions: {H: 17 mm, a: 12 mm, f: 1.9 Hz}

  # The spray paper's vibrating test piece, with an assumed pump.
  reference:
    known:
      correlation: spray_vibrating
      conditions: {H: 17 mm, a: 12 mm, f: 1.9 Hz, d_H: 20 mm}
      fluid:
        name: Water
        properties: {T_sat: 99.6 degC, mu_l: 2.8e-4 Pa s, h_fg: 2257 kJ/kg, cp_l: 4219 J/kg-K, rho_l: 958 kg/m3, sigma: 0.0589 N/m}
      heat_capacity: 155.694 J/K
      area: 3.14159 cm2
      flow: [60 ml/min, 225 ml/min]
      load: [0.2 MW/m2, 1.8 MW/m2]
      wall: [110 degC, 135 degC]
      pump_lag: 2 s
      delay: 0.5 s
