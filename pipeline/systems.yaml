# yaml-language-server: $schema=schemas/systems.json
jets:
  avionics:
    note: The load profile is illustrative; it is not an aircraft's.
    profile: [[0 min, 500 W], [10 min, 1500 W], [15 min, 1200 W], [35 min, 800 W], [90 min, 1100 W], [110 min, 500 W], [120 min, 500 W]]
    target: 60 mm
    wall_limit: 125 degC
    subcooling: 10 K
    superheat: 5 K
    fluids:
      water: {name: Water, pressure: 1 atm}
      R113:
        name: R113
        pressure: 1 atm
        properties: {mu_l: 5.021e-4 Pa s, k_l: 0.0675 W/m-K}
        credit: Viscosity and conductivity at 320.7 K are from the thermo library's fits to REFPROP.
      R1234ze: {name: R1234ze(E), pressure: 5 bar}

# The paper's FC-72 curve is only in a figure, so both curves are assumed.
heaters:
  igbt:
    length: 80 mm
    thickness: 20 mm
    other_thicknesses: [8 mm]
    flux: 15 W/cm2
    conductivity: 237 W/m-K
    diffusivity: 8.42e-5 m2/s
    curve: {peak: [36 K, 25 W/cm2], minimum: [86 K, 4 W/cm2]}
  battery_cell:
    length: 65 mm
    thickness: 3.5 mm
    other_thicknesses: [1.75 mm]
    flux: 0.33 W/cm2
    conductivity: 237 W/m-K
    diffusivity: 8.42e-5 m2/s
    curve: {peak: [2.3 K, 0.55 W/cm2], minimum: [5.6 K, 0.088 W/cm2]}
