# yaml-language-server: $schema=../../../pipeline/schemas/loops.json
loops:
  heater:
    plant: heater
    limits: [0, 100]

  # The PI controller of the closed-loop log: Kc 4.26235 %/K, Ti 172.4 s.
  as_logged:
    plant: heater
    limits: [0, 100]
    gains: {kp: 4.26235, ki: 0.0247236, measurement_delay: true}
    hardware: ideal
    replay: {dataset: closed_loop, setpoint: SP, manual: Man, disturbances: [second_heater]}
