# yaml-language-server: $schema=../../../pipeline/schemas/plants.json
plants:
  exchanger: {dataset: exchanger, inputs: [c2], output: c3, sample_time: 1 s, test: 1000}
  dryer: {dataset: dryer, inputs: [c1], output: c2, test: 500}
  tanks: {dataset: tanks, inputs: [u], output: y, sample_time: 4 s, test: tanks_test, warmup: 50}
  sine: {dataset: sine, inputs: [Q1], output: T1, test: sine_test}
  heater: {dataset: heater_step, inputs: [MV], output: PV}
  second_heater: {dataset: disturbance_step, inputs: [DV], output: PV}
