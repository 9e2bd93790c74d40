# yaml-language-server: $schema=pipeline/schemas/params.json
format_version: 1
seed: 0
resamples: 2000
draws: 1000
tuning:
  ms: 1.6

# Nested like reports/metrics.json; `all` means every entry. A number is a maximum. Errors are fractions.
bounds:
  correlations:
    all:
      cv_mape: {max: 0.15, worsening: 0.2}
    airblast:
      mape: 0.05
  plants:
    rig:
      held_out_rmse: 0.3
  loops:
    all:
      ms: 2.0
    reference:
      scenarios:
        up: {settling_s: 11.1, overshoot: 0.5}
        down: {settling_s: 18.3, overshoot: 0.5}
    rig:
      scenarios:
        all:
          worst: {settling_s: 100}
          chance: {dry_out: 0}
