# yaml-language-server: $schema=schemas/loops.json
loops:
  rig:
    plant: rig
    verify_on: {rig: a}
    limits: [60 ml/min, 200 ml/min]
    settling: 100 s
    pump: {power: 12 W, at: 200 ml/min, area: 3.14159 cm2}  # assumed
    scenarios:
      static:
        duration: 200 s
        start: {setpoint: 110 degC, load: 0.2 MW/m2}
        steps: &up [{at: 0 s, setpoint: 135 degC, load: 1.8 MW/m2}]
      large_amplitude:
        duration: 200 s
        start: {setpoint: 110 degC, load: 0.2 MW/m2, a: 12 mm, f: 1.9 Hz}
        steps: *up
      high_frequency:
        duration: 200 s
        start: {setpoint: 110 degC, load: 0.2 MW/m2, a: 0.02 mm, f: 400 Hz}
        steps: *up
      vibration_starts:
        duration: 120 s
        start: {setpoint: 125 degC, load: 1 MW/m2}
        steps: [{at: 10 s, a: 12 mm, f: 1.9 Hz}]
    envelope:
      correlation: nozzle_a
      conditions: {H: 17 mm}
      reversal: 200 ml/min
      critical_flux:
        correlation: spray_chf
        variables: {Q: v/3.14159e-4, d32: 300 um, dT_sub: 19.6 K}

  reference:
    plant: reference
    limits: [60 ml/min, 225 ml/min]
    feed_forward: true
    scenarios:
      up:
        duration: 300 s
        start: {setpoint: 110 degC, load: 0.2 MW/m2}
        steps: *up
      down:
        duration: 300 s
        start: {setpoint: 135 degC, load: 1.8 MW/m2}
        steps: [{at: 0 s, setpoint: 110 degC, load: 0.2 MW/m2}]
    # The paper's gains, read as ml/min per K. Its error is wall minus setpoint, so the signs flip.
    compare:
      paper (2.1, 0.08, 0.001): {kp: -2.1, ki: -0.08, kd: -0.001, derivative_filter_s: 0.2}
      paper (-2, 0.7, 0.002): {kp: 2, ki: -0.7, kd: -0.002, derivative_filter_s: 0.2}
    reported:
      credit: The spray paper's measurements on its hardware, whose heater block has an inertia that it does not give.
      results:
        (2.1, 0.08, 0.001): settles in 155 s, with 1.3 K of overshoot
        (-2.1, 0.38, 0.001): settles in 98 s
        (-2, 0.7, 0.002), static: settles in 129 s, with no overshoot
        (-2, 0.7, 0.002), vibrating: settles in 61 to 70 s, with 0.5 to 0.7 K of overshoot
