# yaml-language-server: $schema=schemas/correlations.json
correlations:
  airblast:
    dataset: airblast
    form: airblast

  heat_pump:
    dataset: heat_pump
    response: COP
    factors: [flow]

  nozzle_a:
    dataset: nozzle_a
    form: spray_static
    propose:
      new_nozzle: true
      limits: {v: [60 ml/min, 200 ml/min], T_w: [108 degC, 135 degC]}

  nozzle_b:
    dataset: nozzle_b
    form: spray_static
    prior: nozzle_a

  nozzle_a_vibrating:
    dataset: nozzle_a_vibrating
    form: spray_vibrating

  spray_chf:
    dataset: spray_chf
    form: estes_mudawar_chf
    fixed: {R: 0.3}  # one fluid at one pressure cannot show it

  coated_surface:
    dataset: coated_surface
    form: coated_surface
    fixed: {p_r: 0.429, K: 0.612}  # two fluids can hardly separate these from N
