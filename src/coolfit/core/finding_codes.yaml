# Every finding code, by topic. Causes and cures are Markdown. A released code is never renamed.
# tests/findings holds this file equal to what the source raises, and makes docs/findings.md from it.

Reading files:
  assumed_decimal_mark:
    severities: [warning]
    cause: The numbers do not prove their decimal mark. A comma or a point is taken as a thousands mark, or
      two whole numbers beside a comma as two columns.
    cure: Give `--decimal`. If the comma separates columns, give `--separator`.
  assumed_encoding:
    severities: [info]
    cause: The file is not UTF-8, and is read in the likeliest code page.
    cure: If names or units look wrong, give `--encoding`.
  columns_change:
    severities: [info]
    cause: A later header in the file has other columns, or the same in another order. They are matched by
      name.
    cure: Check that a name means the same channel throughout.
  left_as_text:
    severities: [warning]
    cause: Most cells of a column hold a number together with something else, so the column stays text.
    cure: If they are readings, check `--separator`, or remove what stands beside the numbers.
  lines_skipped:
    severities: [info, warning]
    cause: Lines among the data are remarks, repeated headers or totals, or hold no reading. It is a warning
      if they are most of a table, or may be lost records of a capture.
    cure: Check that the named lines hold no measurements.
  long_header:
    severities: [warning]
    cause: The header has more names than most rows have values. The last columns are taken to be the empty
      ones.
    cure: Check which name goes with which column, and mend the header.
  mixed_rates:
    severities: [warning]
    cause: The channels of a TDMS group have different sample rates, so the values in a row are not
      simultaneous. The waveforms give no time axis.
    cure: Save each rate in its own group, or resample the channels to one rate.
  no_header:
    severities: [warning]
    cause: There is text above the data, but no line has a name for each column. The columns are called `c1`,
      `c2`, and so on.
    cure: Give the line of the names with `--header`, and quote those that hold the separator. If the file has
      no names, give `--header 0`.
  other_header:
    severities: [warning]
    cause: A line among the data may be a header with other names. The rows after it keep the first names and
      units.
    cure: If the channels or units change there, split the file.
  other_parts:
    severities: [info, warning]
    cause: The file holds sheets, groups or arrays that are not read. By default only the largest is; with
      `--part all`, a sheet with no table is left out.
    cure: Choose with `--part NAME`, or stack them with `--part all`.
  other_table:
    severities: [warning]
    cause: The file holds a second table, which is not read.
    cure: To read that one, give the line of its names with `--header`.
  overload:
    severities: [warning]
    cause: A cell holds an instrument's overload code, such as 9.9E+37, or a fault word. It counts as missing.
    cure: Look for an open sensor, or a range that is set too low.
  ragged_rows:
    severities: [warning]
    cause: Rows have fewer or more values than the others. They are set aside, since nothing says which value
      belongs to which column.
    cure: Look in the named lines for a lost value, a stray separator or a cut line.
  short_header:
    severities: [warning]
    cause: A column has values and no name, so the names may be shifted against the columns.
    cure: Check which name goes with which column, and mend the header.
  truncated:
    severities: [warning]
    cause: A text file stops in mid-row, or a TDMS file in mid-segment. The partial rows are left out.
    cure: Copy the file again once the logger has closed it.
  uneven_parts:
    severities: [warning]
    cause: Stacked sheets or groups differ in their columns. A column is empty where a part lacks it. One that
      holds a single note in another unit is left out.
    cure: Give each part the same headers, or choose parts that match with `--part`.
  unreadable_cells:
    severities: [warning]
    cause: Cells cannot be read as a number or a time, as the others in their column are. They count as
      missing.
    cure: Correct the named cells in the file.
  unused_option:
    severities: [warning]
    cause: The option `--header` is given for a format whose columns carry their own names, such as TDMS or
      Parquet. Or a model is given a curve that nothing uses.
    cure: Leave the option out.
  weather:
    severities: [info]
    cause: A weather file is read. The message names its site and format, and the plane of the irradiance.
    cure: For a tilted surface, give `tilt` and `azimuth` under the dataset's `weather`.
  weather_missing:
    severities: [warning]
    cause: A weather file has its format's missing-value code, or no number, in some hours. Those readings
      count as missing, and a study sets their rows aside.
    cure: Leave out with `columns` what you do not use, or take a complete file.
  zero_bytes:
    severities: [warning]
    cause: The text holds zero bytes, as a logger leaves when it loses power. A cell that they break is
      unreadable.
    cure: Check whether readings are missing at the named lines.

Time axes:
  ambiguous_date:
    severities: [warning]
    cause: A date such as 03/04/2024 can be read in two orders. Elapsed time is the same in both, so only the
      dates shown may be wrong.
    cure: Give `--date-order`.
  assumed_time_column:
    severities: [warning]
    cause: The time axis is a guess. It is an unnamed column that rises evenly, one of several clocks, a rate
      in the preamble, LabVIEW writes joined without a pause, or rows spread within a shared stamp. Or a
      column that looks like the time cannot serve as one.
    cure: Name the column with `--time`. If there is none, give the sample time.
  assumed_time_unit:
    severities: [warning]
    cause: Nothing gives the unit of the time column, so it is taken as seconds, or as a spreadsheet's days.
      Or a clock with two parts is taken as hh:mm. Every time constant and integral gain rests on this.
    cure: Give `--time-unit`, or put the unit in the header.
  coarse_time:
    severities: [warning]
    cause: The column named as the time has a finer version in the same file.
    cure: Name the finer one with `--time`.
  rows_reversed:
    severities: [info, warning]
    cause: The time falls from row to row, so the file is read from its end. It is a warning if the column
      could be a countdown.
    cure: None for an export with the newest row first. For a countdown, add a column of elapsed time.
  serial_dates:
    severities: [info]
    cause: A time column with no unit has the size of a spreadsheet's dates, and is read in days.
    cure: If it is something else, give `--time-unit`.
  several_channels:
    severities: [warning]
    cause: A label changes from each row to the next, so one column seems to hold several channels in turn.
    cure: Keep one channel with `where`, or give each its own column.
  time_from_header:
    severities: [info]
    cause: A LabVIEW file has no X column. The times come from `X0` and `Delta_X` in its headers.
    cure: Check that `Delta_X` is the true sample time, or log with an X column.

Units and meanings:
  assumed_pressure:
    severities: [warning]
    cause: A pressure in bar or psi is taken as absolute. Or an expression allows a gauge reading to be a
      level or a pressure drop, and one is chosen.
    cure: Give `--kind COLUMN=absolute`, `gauge` or `difference`.
  assumed_rate:
    severities: [warning]
    cause: A rate's unit and its symbol disagree, as with `omega` in Hz or `f` in rad/s. The unit is followed.
      The other reading differs by 2 pi. Or a model's equation with no `pi` uses a speed in rpm, as turns.
    cure: Give `--kind COLUMN=cycles` or `radians`. In a model, declare it in `rad/s`, or for turns in `1/s`.
  assumed_temperature:
    severities: [warning]
    cause: An expression allows a column in degC or degF to be a temperature or a difference, and the two give
      different results. The likelier is taken.
    cure: Give `--kind COLUMN=absolute` or `difference`.
  assumed_unit:
    severities: [warning]
    cause: A column whose name suggests a unit, such as `D_mm`, is used as plain numbers and not in SI. Or a
      ranking takes a column with no unit as SI. A model takes such a column in the unit that it declares.
    cure: Give `--unit COLUMN=UNIT`, or put the unit in the header.
  file_units:
    severities: [info]
    cause: The saved law was fitted to plain columns, so it takes and gives the file's units, not SI.
    cure: Give values in the units that the message names. For a law in SI, fit it in groups.
  offset_unit:
    severities: [warning]
    cause: A law in plain columns takes a power, or another nonlinear function, of a unit whose zero is
      arbitrary, such as degC or psig. It holds in that unit only.
    cure: Use a difference or an absolute value.
  plain_numbers:
    severities: [info]
    cause: An expression converts a column itself, as `D_mm/1000` does, so the unit in the column's name is
      not applied as well. Or a model declares no units, so none is checked or converted.
    cure: None if that is meant. Otherwise state the unit with `--unit`, and drop the factor.
  unit_changes:
    severities: [info, warning]
    cause: A channel changes its unit within the file, and later rows are converted to the first unit. It is a
      warning if a gauge pressure's zero moves, or if a TDMS channel's rows cannot be converted and are left
      out.
    cure: Check the values on both sides of the change. If the quantity itself changes, split the file.

Validation rules:
  backward_time:
    severities: [warning, error]
    cause: The time runs backward, or one row's time is out of order.
    cure: Correct that row, sort the file, or put each run in its own file.
  duplicate:
    severities: [warning, error]
    cause: A row repeats an earlier row in every column.
    cure: Remove the copy, unless it is a real repeat.
  expectation:
    severities: [warning, error]
    cause: The data breaks one of the dataset's own `expectations`.
    cure: Mend the data, or change that expectation or its `action`.
  gap:
    severities: [info, warning, error]
    cause: A time step is over five times the usual one. Identification also notes steps of 1.75 to 20 times
      the usual one, and holds the inputs over them.
    cure: Check whether the logger paused. If an input moved in the gap, split the log there.
  identity:
    severities: [warning, error]
    cause: The two sides of one of the dataset's `identities`, such as an energy balance, differ by more than
      its tolerance.
    cure: Check the named rows at their source, and the units of both sides.
  missing:
    severities: [warning, error]
    cause: A cell of a number column is empty. A study sets its row aside by default.
    cure: Fill the cell, or leave the column out of the dataset's `columns`.
  no_rows:
    severities: [error]
    cause: The rules set every row of a study's dataset aside.
    cure: Mend the data or relax the rules. The other findings say which rule took the rows.
  no_values:
    severities: [error]
    cause: A number column of a study's dataset has no finite value.
    cure: Check the sensor, or leave the column out of the dataset's `columns`.
  open_sensor:
    severities: [warning, error]
    cause: A reading is an overload, a logger's fault code such as -9999, or the jump of an open thermocouple.
    cure: Check the sensor and its wiring.
  range:
    severities: [warning, error]
    cause: A value is physically impossible, such as a temperature below absolute zero, or lies outside the
      dataset's `ranges`.
    cure: Check its sign and its unit, or widen the range.
  repeated_time:
    severities: [info, warning, error]
    cause: A row has the same time as the row before it. Identification averages their outputs, and keeps the
      later input.
    cure: Log with a finer clock, or remove the repeated rows.
  spike:
    severities: [warning, error]
    cause: A reading leaps from its neighbours and back. By default a dropout is set aside, and a milder jump
      in a temperature is only warned of.
    cure: Look for a loose contact or electrical noise. If the leap is real, set the rule `spike` to `warn`.
  stuck:
    severities: [warning, error]
    cause: A temperature stays at exactly one value for far longer than elsewhere in the log.
    cure: Check the sensor. If the column is a setpoint, list it in `not_sensors`.
  unit:
    severities: [warning, error]
    cause: Values look like another unit. They are degC under a header in K, or the reverse, or differ from
      the rest of their column by a factor of hundreds.
    cure: Correct the cells, or give the true unit with `--unit`.
  unreadable:
    severities: [warning, error]
    cause: A cell of a number column holds text. A study stops on it by default.
    cure: Correct the cell, or set the rule `unreadable` to `set_aside`.

Selection and reduction:
  blocks:
    severities: [info]
    cause: Each block of time is averaged to one row. Blocks that are not steady, or whose readings span less
      than half of them, are left out.
    cure: If too many are left out, shorten `every` or allow more under `steady`.
  plateaus:
    severities: [info]
    cause: Each steady stretch of the log is averaged to one row, and the other rows are left out.
    cure: If the count is not that of your test points, change `window`, `drift` or `watch`.
  regularisation:
    severities: [info]
    cause: Beck's method looks some steps ahead, as many as the sensor's noise needs. That smooths the flux,
      and that many rows at the end have none.
    cure: For a sharper flux, use a quieter sensor or one nearer the surface.
  rows_dropped:
    severities: [warning]
    cause: A ranking leaves out, for every law, rows that lack an input or a positive measurement.
      Identification leaves out rows with no time, and runs with under 20 readings. A model leaves out rows
      with no time, and a calibration those with no prediction.
    cure: Fill in the named rows, or check that the result can do without them.
  rows_filtered:
    severities: [info]
    cause: A condition in `where` leaves rows out.
    cure: If the count is a surprise, check the condition and its unit.
  simulated:
    severities: [info]
    cause: The dataset or the plant is simulated, so what rests on it is no measurement. So are a model's
      rows, and any noise that is added to them.
    cure: Confirm the result on the rig.

Fluids:
  assumed_phase:
    severities: [warning]
    cause: The phase is in doubt. A fluid that is liquid in a room is taken as a gas, or a liquid is kept so
      above its boiling point, or a jet's coolant is not known to be liquid at the wall.
    cure: "Check the pressure and `at`, or confirm a liquid with `phase: liquid`. For a jet, check the boiling
      point or lower `wall_limit`."
  assumed_properties:
    severities: [warning]
    cause: The fluid's properties are estimated from its molecule, and may be off by tens of percent.
    cure: Give the maker's values in the fluid's `properties`.
  assumed_state:
    severities: [warning]
    cause: The fluid's temperature or pressure is not given, and one is assumed, such as saturated liquid, 1
      atm or air at 20 degC. Or a jet's `subcooling` is not the temperature at which its properties are taken.
    cure: Give the fluid's `at` and `pressure`. For a jet, let `at` and `subcooling` agree, or give only `at`.
  fluid_state:
    severities: [info]
    cause: The result names the phase, temperature and pressure at which properties were taken, and their
      source.
    cure: Check that this is the state in the rig.
  method_left_out:
    severities: [info]
    cause: A plain-surface baseline of `coolfit evaluate pool` cannot take this fluid, as when it needs a
      property that is not known.
    cure: Use the other baselines, or supply what the message names.
  mixed_phases:
    severities: [warning]
    cause: The fluid is liquid at some points and gas at others.
    cure: "Check the pressure and `at`, and fit each phase apart. To keep a liquid above its boiling point,
      give `phase: liquid`."
  properties_disagree:
    severities: [warning]
    cause: In a ranking, a column of properties is far from the named fluid's own values in most rows. The
      column is used.
    cure: Check the fluid's name, its pressure and the column's unit.
  unknown_fluid:
    severities: [warning]
    cause: Rows name a fluid whose properties are needed and not known. They are left out.
    cure: Correct the name, or add the properties as columns.
  unused_property:
    severities: [warning]
    cause: A vapour's property, such as `rho_v`, is supplied for a gas. A single-phase law takes the fluid as
      it is, and does not use it.
    cure: Supply it without the suffix, as `rho`.

Fitting a law:
  agrees:
    severities: [info]
    cause: The new points cannot be told apart from the `prior` law, at the 5 % level.
    cure: None. Few or noisy points also agree, so read the shift in the message.
  at_bound:
    severities: [warning]
    cause: A coefficient ends on its bound, and is held there for the intervals. The data asks for a value
      beyond it. A calibrated parameter may likewise end on one of its `limits`.
    cure: Widen the bound. If physics sets it, look for a fault in the formula or the data.
  both_sides:
    severities: [info, warning]
    cause: A measured quantity is in both the target and the formula, which flatters R2. It is a warning for
      the response or a temperature. Properties and constants do not count.
    cure: Quote the mean error rather than R2. To predict this quantity, quote the error in the warning, which
      is that of the law solved for it.
  common_law:
    severities: [info, warning]
    cause: The law shown or evaluated is the one common to all members of a pooled fit. It is a warning in a
      prediction, or if its error is over 1.5 times that of the members' own laws.
    cure: For one nozzle or surface, choose it with `--member`.
  constant_groups:
    severities: [info]
    cause: Some derived groups do not vary in this campaign, and are left out. The law holds only at their
      present values.
    cure: To find their effect, vary them.
  curvature:
    severities: [warning]
    cause: The residuals bend along an input, so the law cannot follow the whole range.
    cure: Split the data by regime, add a term, or try `coolfit discover`.
  differs:
    severities: [info]
    cause: The new points differ from the `prior` law, at the 5 % level.
    cure: Use the new fit for this hardware. If the hardware is the same, look for a change in the rig.
  excess_scatter:
    severities: [info]
    cause: The rows scatter more than their stated uncertainties explain. A common variance is added to every
      row, which evens out the weights.
    cure: Look for an error that is not stated, or a term that the law lacks.
  few_clusters:
    severities: [warning]
    cause: The column `by` has too few values. With one it groups nothing, with under 6 the intervals are
      rough, and with under 8 discovery compares laws row by row.
    cure: Add independent runs or sources.
  groups:
    severities: [info]
    cause: The result names the Pi groups that were derived from the variables.
    cure: For other groups, choose the `repeating` variables, or write your own `groups`.
  influential:
    severities: [warning]
    cause: A few rows pull the fit strongly. Their Cook's distance is over 1, or they are far outliers with
      some pull.
    cure: Check the named rows, or fit with `robust`.
  missing_values:
    severities: [warning]
    cause: Rows lack a value that the law or its weights need, and are left out.
    cure: Fill in the named rows, or check that the fit can do without them.
  mixed_regimes:
    severities: [warning]
    cause: The column `regime` has several values, and one law cannot follow several boiling regimes.
    cure: "Select one, as with `where: {regime: nucleate}`."
  noisy_inputs:
    severities: [warning]
    cause: The stated random errors are over half the spread of some group. That is too much to correct for,
      so the exponents are biased.
    cure: Widen the test range, or measure that input better.
  non_positive:
    severities: [warning]
    cause: A group or the law is zero, negative or undefined in some rows, which are left out.
    cure: Choose a group that stays positive, such as `1 + x`, or use the linear loss.
  open_interval:
    severities: [warning]
    cause: The data limits a coefficient on one side only.
    cure: Widen the test range to where that term matters, or simplify the formula.
  overfit:
    severities: [warning]
    cause: The held-out mean error is over 2 %, and over twice the fitted one.
    cure: Quote the held-out error. Add points, or fit fewer coefficients.
  replicates:
    severities: [info, warning]
    cause: Rows repeat a setting, so each setting counts once and is held out whole. It is a warning if there
      are too few settings to test the law, since the errors then show only the scatter of repeats.
    cure: If the repeats are independent, give `--no-replicates`. For the warning, add settings.
  runs_not_modelled:
    severities: [warning]
    cause: A fit has both a `prior` and `by`. The runs set the held-out folds, but the intervals take rows as
      independent.
    cure: If runs have their own offsets, trust the held-out error over the intervals, or fit without the
      prior.
  single_support:
    severities: [warning]
    cause: A coefficient rests on a single run or row, so an offset there would pass for physics.
    cure: Repeat that setting in another run.
  systematic_residuals:
    severities: [warning]
    cause: Neighbouring points, along an input or in the file, err to the same side. The intervals assume no
      such pattern. Or the residuals of a discovered law follow a group that it leaves out.
    cure: Along an input, add a term or split by regime. Through the file, look for drift, and name the runs
      with `by`.
  try_discover:
    severities: [info]
    cause: The residuals of a fit bend, and a search may find a law that follows the bend.
    cure: Run `coolfit discover` on the same columns.
  unidentifiable:
    severities: [warning]
    cause: The data cannot determine a coefficient, as its group is constant, varies too little, or moves with
      others. A prediction that depends on that coefficient is warned of too. A model's parameter that changes
      no measured output, or that others can make up for, has no value either.
    cure: Vary what the message names on its own, fix the coefficient, or simplify the formula. For a model,
      also measure another output.
  zero_target:
    severities: [info]
    cause: Under the linear loss, rows whose target is zero are fitted, but have no relative error.
    cure: Check that the zeros are measurements, and not a logger's blanks.

Discovering a law:
  discovered:
    severities: [info]
    cause: The law is the simplest on the front that no other beats by more than chance. Its held-out error
      includes the search, but its intervals take the form as given.
    cure: Compare it with the other laws on the front, and confirm it on new points.
  entangled_groups:
    severities: [warning]
    cause: A group is left out, but is constant or moves with the groups that were kept. Their exponents may
      carry its effect.
    cure: Vary it on its own.
  idle_groups:
    severities: [info]
    cause: A group is left out, as it did not lower the held-out error by more than chance. It may still
      have an effect.
    cure: Heed any `systematic_residuals` that names it. Test again before going beyond its range.
  unused_input:
    severities: [info]
    cause: A value is given for a group or variable that the search left out. It does not change the result.
    cure: None. Keep giving it, to be warned when it leaves the tested range.
  law_set_aside:
    severities: [warning]
    cause: The law that predicts best does not converge, or has coefficients that the data cannot determine.
      The choice is made again without it.
    cure: Widen the test range, or fit a `formula` of your own.
  transition:
    severities: [info, warning]
    cause: The law changes regime at some value of a group. It is a warning if the law jumps there, since the
      jump could lie anywhere between two rows.
    cure: Add points on both sides of the change, close to it.

Evaluating a law:
  no_band:
    severities: [warning]
    cause: A law that was fitted in logarithms is zero or negative at some points. Their band is left empty.
    cure: Do not use those values. If the target can be negative, fit with `--loss linear`.
  response_out_of_range:
    severities: [warning]
    cause: The law's target lies outside the values that were measured or fitted, or has a sign that none had.
      This can happen with every input in its own range, where they were never tested together.
    cure: Check the units. Stay near the tested points, or confirm the result by test.
  no_solution:
    severities: [warning]
    cause: At some points no value of the wanted variable meets the law. Or a physical model has no solution
      at some points, or an output is undefined there. They are left empty.
    cure: Look for a group that is zero or negative, or a value that the law cannot reach. For a model, the
      message gives the cause.
  out_of_range:
    severities: [info, warning]
    cause: A correlation or a plant model is used outside the range of its data. For jets, also when no
      single-phase law covers the design, the density changes much towards the wall, or the gas is compressed
      in the nozzles. For a physical model, when a variable leaves its `range`, the data that calibrated it,
      or a curve.
    cure: Check the units. Stay within the range that the message gives, or confirm the result by test.
  several_solutions:
    severities: [warning]
    cause: The law turns within its range, so more than one value meets it. One is given. Or other values of a
      calibrated model fit its data as well.
    cure: Choose the branch from the values in the message, and check it by evaluating the law there. For a
      model, rule the others out with `limits`.

Ranking published laws:
  assumed_column:
    severities: [warning]
    cause: A header has a remark that is not understood, and the column is taken as the variable that it
      names.
    cure: Confirm it with `--column "SYMBOL=HEADER"`, or name another column.
  assumed_friction_factor:
    severities: [warning]
    cause: The friction factor is taken as Darcy's but its size is that of Fanning's, or the reverse, judged
      against Churchill's law.
    cure: Say which it is, with `--column "f_Darcy=HEADER"` or `f_Fanning`.
  assumed_friction_only:
    severities: [warning]
    cause: A measured pressure drop is taken as friction alone, at each row's one state.
    cure: Subtract any part that is due to acceleration, gravity or fittings.
  assumed_response:
    severities: [info, warning]
    cause: The kind of measurement is guessed from a word in its header, or a heat flux is taken as the
      critical one.
    cure: Name it, as with `--column "Nu=HEADER"`. For a boiling curve, add the superheat.
  column_not_taken:
    severities: [info, warning]
    cause: A column that could be a variable is not used. Its unit does not fit, another column has the very
      symbol, or the fluid's stated pressure or temperature overrules it.
    cure: Give its unit with `--unit`, choose it with `--column`, or leave the fluid's state out.
  columns:
    severities: [info]
    cause: The result names the column that is taken for each variable.
    cure: Correct a wrong match with `--column`.
  derived:
    severities: [info]
    cause: Some variables, such as Re, are computed from the columns and the fluid, by the expressions in the
      message.
    cure: If you define one otherwise, give it as a column.
  failed_rows:
    severities: [warning]
    cause: A law gives no value on some rows. Each of them counts as 100 % too low.
    cure: Look for a quality outside 0 to 1, or a flow that is zero or laminar.
  friction_factor:
    severities: [info]
    cause: The result says whether the friction factor is taken as Darcy's or Fanning's. Darcy's is four times
      Fanning's.
    cure: If it is the other, say so with `--column "f_Fanning=HEADER"` or `f_Darcy`.
  not_scored:
    severities: [warning]
    cause: A law has all its columns but cannot be computed, as when a property of the fluid is not known.
    cure: Supply what the message names.
  poor_match:
    severities: [warning]
    cause: Even the best law is over 50 % off on average.
    cure: Check the columns' units, the fluid and the family, or fit a law of your own.
  response:
    severities: [info]
    cause: The measurement is converted for boiling or condensation laws. A heat flux is scored as h =
      q/superheat, and Nu is taken as h D/k_l.
    cure: If you define it otherwise, give h as a column and rank on that.
  several_families:
    severities: [warning]
    cause: The columns allow several processes, such as boiling and condensing. A law for the wrong one may
      score well by chance.
    cure: Choose with `--family`.
  smooth_wall:
    severities: [info]
    cause: A law needs the wall's roughness and none is given, so the wall is taken as smooth.
    cure: Give `roughness` or `eD`, as a column or a constant.
  would_admit:
    severities: [info]
    cause: More laws could be scored with a few more inputs.
    cure: Give what the message names, as columns, constants or a fluid.

Preparing a log:
  averaged:
    severities: [info]
    cause: A long log is sampled far faster than the plant moves, so rows are averaged to a longer sample
      time.
    cure: None. Give the controller's own `period` when tuning.
  bursts:
    severities: [info]
    cause: The log was taken in short bursts with pauses between them. Each burst is averaged to one sample.
    cure: To see faster dynamics, log without pauses.
  jitter:
    severities: [info]
    cause: The time steps scatter by over 5 %, so the log is resampled evenly.
    cure: None, unless the dead time is as short as that scatter. Then log on a steadier clock.
  lines_bridged:
    severities: [info]
    cause: The clock jumps only because lines of the file were set aside or hold no row. The inputs are held
      over them, and after 20 or more a new run starts.
    cure: None. If good rows were set aside, relax the rule that another finding names.
  log_split:
    severities: [info]
    cause: The time steps back, or pauses for over 20 usual steps. The state is unknown there, so a new run
      starts.
    cure: If the clock only wraps round and the rows are evenly spaced, give `--sample-time`.
  long_log:
    severities: [info]
    cause: The log has over 20,000 samples, even after any averaging. The stretch of each run in which the
      inputs move most is fitted.
    cure: Score the rest with `coolfit simulate`, or choose the stretch with `between`.
  missing_input:
    severities: [warning]
    cause: An input has no value in some rows, and its last value is held.
    cure: If it changed in those rows, fill them in, or fit another stretch.
  missing_output:
    severities: [info]
    cause: The output has no value in some rows. They drive the model, but are not fitted.
    cure: None, unless they hide the response to a step.
  no_time:
    severities: [warning]
    cause: The log has no time column. Identification takes a sample as 1 s, and simulation as the model's
      sample time.
    cure: Give `--time` or `--sample-time`. Otherwise every time and gain is per sample.
  upset:
    severities: [warning]
    cause: Something that is not logged, such as an opened door, moves the output for a while. Those rows are
      left out.
    cure: Check the named times against what happened at the rig. If it recurs, log it as an input.
  wild_readings:
    severities: [warning]
    cause: Single readings of the output lie far from those around them, and are left out of the fit.
    cure: Check the sensor and its wiring.

Identifying and simulating a plant:
  at_rest:
    severities: [info]
    cause: A simulation has no warm-up, so the plant starts at rest, or at its log's mean if it cannot rest.
    cure: If it was still moving, give `--warmup` some rows.
  closed_loop:
    severities: [info]
    cause: The input follows the output, so the log was taken under feedback. The disturbance is modelled to
      remove the bias that this causes.
    cure: None. Setpoint steps, or a test in manual, narrow the intervals.
  coloured_residuals:
    severities: [info, warning]
    cause: The model's errors are correlated in time. The intervals allow for that. For a physical model it is
      a warning, since a missing term also biases the parameters.
    cure: None. To narrow the intervals, log the disturbance as an input. For a physical model, look for the
      missing term.
  diverged:
    severities: [warning]
    cause: The free run leaves any plausible range, or the plant is unstable, so that any error grows.
    cure: Check the inputs' units, or identify on a log that covers them. A free run cannot judge an unstable
      plant.
  drift:
    severities: [warning]
    cause: The output drifts, or differs between runs, by over a tenth of its spread. That is kept apart from
      the plant.
    cure: Simulate with a warm-up, which finds the offset. Log the cause, such as the room's temperature, as
      an input.
  feedback:
    severities: [error]
    cause: The input is a function of the output, as in closed loop at a fixed setpoint. The log cannot tell
      the plant from the controller's inverse.
    cure: Move the setpoint, or log in manual. If the rig was at rest with the actuator off, state that
      `start`.
  integrating:
    severities: [info]
    cause: The output ramps under a steady input for as long as the log shows. The message gives the slope.
    cure: None for a PID, which needs only the slope and the lags.
  large_disturbance:
    severities: [warning]
    cause: Something that is not logged moves the output more than the inputs do. Their effect still shows,
      but a free run will be far off.
    cure: Log the disturbance as an input, or move the inputs further.
  low_excitation:
    severities: [warning, error]
    cause: An input moves too little to fix its gain, or not at all. It is an error if inputs move together,
      since their effects cannot be told apart.
    cure: Start logging before the step. Move each input on its own, further and for longer; `coolfit design`
      writes such a test.
  one_gain:
    severities: [info]
    cause: The model is linear, so it has one gain over the log's range. If the plant's gain changes, as with
      radiation, this is an average.
    cure: For the gain at a setpoint, log steps around it.
  poor_fit:
    severities: [error]
    cause: The inputs explain too little of the output for the model to be used.
    cure: Move them further, or log the input that is missing. Under feedback, step the setpoint or test in
      manual.
  averaging_errors:
    severities: [info]
    cause: The model's errors depend on an input, but by no more than the averaging of a fast log's rows can
      cause. The intervals of the dead time and the time constants allow for it.
    cure: None. To fix the dead time more closely, fit a shorter stretch with `between`.
  residual_dynamics:
    severities: [info]
    cause: The model's errors still depend on an input, so it misses some of that input's effect.
    cure: Allow more `structures` or a higher `order`, and free a stated `delay`.
  short_record:
    severities: [warning]
    cause: The log is under 2.5 times the slowest time constant, or never shows where the output would settle.
      The steady gain is poorly known.
    cure: A PID needs only the slope and the lags. For the gain, hold a step for four time constants.
  start:
    severities: [info]
    cause: The log fits best if the rig was at rest, with the actuator at 0, just before the first row.
    cure: If it was not, state the `start`.
  two_levels:
    severities: [info]
    cause: The inputs take only two levels, so the log cannot show how the gain changes between or beyond
      them.
    cure: If the plant may be nonlinear, log three or more levels.
  unknown_sign:
    severities: [error]
    cause: The log fits a plant in which the actuator raises the output about as well as one in which it does
      not.
    cure: Log a step in manual, or state the sign in `signs`.
  unsettled_start:
    severities: [warning]
    cause: A step test is taken to start at rest, but fits better if it did not. The gain's interval includes
      both.
    cure: Let the rig settle before the step, or state the `start`.
  unstable_plant:
    severities: [warning]
    cause: Left alone, the output runs away. The model's errors are those of a run that is held near the log.
    cure: Keep the plant under feedback, and test it with setpoint steps.
  wrong_sign:
    severities: [warning, error]
    cause: A gain is against the sign stated in `signs`, which is an error. With no sign stated, it is a
      warning if more flow raises a temperature.
    cure: Check the wiring, the columns, and whether the log is in closed loop. If the flow heats, state its
      sign.

Tuning a loop:
  assumed_limits:
    severities: [info]
    cause: No limits are given for the actuator, so they are taken from its range in the log.
    cure: Give the real ones with `--limits`.
  assumed_period:
    severities: [warning]
    cause: The log switches the actuator in PWM windows, so the controller is tuned to update once in each.
    cure: If it updates at another rate, give its `period`.
  cautious:
    severities: [warning]
    cause: The integral gain is at most 0.3 times that of the SIMC rule. The limit on Ms, the limit on the
      actuator's noise, or the model's uncertainty holds it back.
    cure: Ease the one that the message names. Raise `ms`, allow more `actuator_noise`, or log a larger step
      at a faster rate.
  fragile:
    severities: [warning]
    cause: The loop is stable with these gains, but its sensitivity peak is above the limit `ms`.
    cure: Lower the gains, or let `coolfit tune` choose them.
  guard:
    severities: [info]
    cause: The result states which readings the controller believes, and what it does when the sensor fails.
    cure: Check that the safe output is safe on your rig. Change it under `guard`.
  hardware_unusable:
    severities: [warning]
    cause: The `hardware` that you named cannot run this controller, so the gains are given in parallel form.
    cure: Tune again with the settings that the message names, or use the exported C.
  no_authority:
    severities: [warning]
    cause: The actuator has under 2 % of its strongest effect at some operating points, as when a valve
      saturates. They are left out of the tuning.
    cure: Narrow the `limits`, or move the setpoints, to where it acts.
  noisy_actuator:
    severities: [warning]
    cause: With these gains, sensor noise shakes the actuator by over 10 % of its range.
    cure: Tune with `actuator_noise` set, or quieten the sensor.
  unstable:
    severities: [error]
    cause: These gains make the loop unstable.
    cure: Check their sign and units. They act on setpoint minus measurement, so a cooling loop has negative
      gains.

Verifying a loop:
  envelope_conditions:
    severities: [info]
    cause: A scenario sets a condition, such as vibration, that the envelope's correlation lacks. Only the
      simulations can show its effect.
    cure: Give the envelope a correlation that has that variable.
  fault_flagged:
    severities: [info]
    cause: A scenario fails the sensor, and the guard raises its flag. The message gives both times.
    cure: If the rig cannot wait that long, shorten the guard's `timeout`.
  fault_missed:
    severities: [warning]
    cause: The guard does not reject a scenario's false reading for as long as it lasts.
    cure: Narrow the guard's `readings`. Only an independent cut-out protects against a stuck sensor.
  guard_tripped:
    severities: [warning]
    cause: The guard rejects a sound sensor in some simulated runs.
    cure: Widen the guard's `readings` or `rate`, unless the loop is running away.
  limit_broken:
    severities: [warning]
    cause: A scenario breaks a stated `overshoot`, `settling` or `highest` limit in over 5 % of draws.
    cure: Ease the scenario or the limit, allow a higher `ms`, or add feed-forward.
  never_settles:
    severities: [warning]
    cause: A scenario does not settle within the `band`, on the nominal plant or in over 5 % of draws.
    cure: Lengthen the scenario or widen the band. If only some draws fail, lower `ms` or improve the model.
  no_critical_flux:
    severities: [warning]
    cause: The envelope has no `critical_flux`, so it does not guard against dry-out.
    cure: Give `critical_flux`, as a value or a correlation.
  unsafe:
    severities: [error]
    cause: The actuator cannot hold a scenario's setpoint, or the wall dries out in some draws. Or a point
      breaks the envelope, by being too near the critical flux, not boiling, beyond the pump's range or past
      the flow reversal.
    cure: Move the setpoint, lower or ramp the load, or change the pump.

Jets and heaters:
  at_limit:
    severities: [info]
    cause: The best jet design lies at an end of `most_jets`, `diameters`, `velocities` or `spacing`, so that
      limit sets it.
    cure: Give the limits of your rig. The defaults are assumptions.
  chf_basis:
    severities: [info]
    cause: The critical fluxes come from laws for single saturated jets, applied to each jet's share of the
      target. Only one of the published laws has a stated range.
    cure: Confirm the design by test.
  no_design:
    severities: [warning, error]
    cause: No jets within the limits carry the load with this fluid, or no correlation covers them. It is an
      error if no fluid has a design.
    cure: Ease the need that the message names, widen the limits, or try another fluid.
  not_settled:
    severities: [warning]
    cause: The heater can be stabilised, but this controller did not do it from this start within the run.
    cure: Lengthen the `duration`, or change the feedback or its limits.
  not_stabilisable:
    severities: [info]
    cause: An uneven temperature pattern grows along the heater in transition boiling, and no uniform heat
      input can act on it.
    cure: Make the heater thicker than the message says, or shorter.
  single_phase:
    severities: [info]
    cause: The coolant does not boil in this state, so it is sized as one phase, with inlet properties and no
      margin to a critical flux.
    cure: If it should boil, check its pressure and `at`.

Physical models:
  model_origin:
    severities: [info]
    cause: Says whether a built-in model is its source's or coolfit's, and which measurements it was checked
      against.
    cure: None. Calibrate it on your own device where you can.
  not_validated:
    severities: [info]
    cause: The built-in model agrees with its source and with other calculations, but was never compared with
      measurements.
    cure: Confirm the result by test, or calibrate the model.
  model_caution:
    severities: [warning]
    cause: The model's file has a `caution`, which every result carries.
    cure: Allow for what it says.
  model_columns:
    severities: [info]
    cause: Names the column that gives each variable.
    cure: If one is wrong, name another with `--column`.
  column_unused:
    severities: [warning]
    cause: A column has a variable's name, but the variable has a value of its own that differs. A parameter or a
      constant takes a column only when told to.
    cure: To use the column, leave the value out and name the column with `--column`.
  assumed_scatter:
    severities: [warning]
    cause: An output spans decades, and its errors are taken to be of one size, so the largest values rule the fit.
    cure: Give `--scale` as a percentage for relative errors, or as an amount to confirm.
  assumed_gaps:
    severities: [warning]
    cause: Long gaps make up over a tenth of a log's time. The states and totals run on through them, with the
      inputs held.
    cure: If the rig did something else then, name each stretch in a column, and give it with `--runs`.
  assumed_input:
    severities: [warning]
    cause: No column gives an input, so its default holds in every row.
    cure: Name its column with `--column`, or give its value.
  assumed_rows:
    severities: [warning]
    cause: The data does not show whether its rows are one history or separate points. The message says which
      was taken.
    cure: Give `--rows`, and for a history with no time column, `--sample-time`.
  assumed_start:
    severities: [warning]
    cause: A state has no `initial`, so it starts at its first measured value, or else at rest. Or an age
      starts late, and the first row is taken to have held since time 0.
    cure: Give it an `initial`, or its starting value under the state's name.
  steady_state:
    severities: [info]
    cause: With no time and no log, the states are those at rest.
    cure: For a transient, give `time`, a schedule or a log.
  optimum_at_limit:
    severities: [info, warning]
    cause: The optimum lies on a limit of an output, or, as a warning, at an end of the range that was
      searched.
    cure: If physics does not set that end, widen the range.
  other_optimum:
    severities: [info]
    cause: The goal has another, lesser optimum that meets the limits.
    cure: None, unless something that the model leaves out favours it.
  no_optimum:
    severities: [warning]
    cause: In some cases of a sweep, no value in the range meets the limits. They are left empty.
    cure: Widen the range, or relax a limit.
  estimated_start:
    severities: [info]
    cause: A calibration estimates where a state starts in each run. A held-out run gives its own from its
      warm-up rows.
    cure: If you know the start, give the state an `initial`. That narrows the intervals.
  weak_parameter:
    severities: [warning]
    cause: A parameter's interval reaches further than half its value, or for a temperature, 25 K.
    cure: Vary the inputs more, log for longer, or fix the parameter at a known value.
  changed_sign:
    severities: [warning]
    cause: A parameter ends with the other sign than its guess.
    cure: If it cannot have that sign, give it `limits`, and look for a missing term.
  large_error:
    severities: [warning]
    cause: The calibrated model's held-out error is above half of the spread of the data itself.
    cure: Check the equations, the columns' units and the guesses.
  not_converged:
    severities: [warning]
    cause: The search stopped while the error was still falling.
    cure: Give closer guesses, smooth a switch in the equations, or fit fewer parameters.
  not_held_out:
    severities: [warning]
    cause: There are too few rows to hold any out, so only the error on the fitted rows is known.
    cure: Give more rows, or fit fewer parameters.

Commands and the gate:
  bad_input:
    severities: [error]
    cause: A file, an option or a study's entry is wrong or missing. The exit status is 2.
    cure: Follow the message, which names the place and the fix.
  bound:
    severities: [error]
    cause: The gate fails. A metric breaks its bound or is missing, a result has a finding of severity
      `error`, or the metrics are older than the study's data or settings.
    cure: Run `coolfit run`. If it still fails, mend the result, or change `bounds` in `params.yaml`.
  internal_error:
    severities: [error]
    cause: A failure in coolfit or in a library, which no check of the input foresaw. The exit status is 2.
    cure: Look for extreme or missing values in the input. To report it, run again with `COOLFIT_DEBUG=1`.
  edit_kept:
    severities: [warning]
    cause: An upgrade keeps your edit of a generated file, though coolfit now writes that part otherwise. Or
      it leaves stages apart that it would join, since you edited them or use the joined name.
    cure: Nothing, if the edit still suits you. To compare, make a new study with `coolfit init`.
  no_baseline:
    severities: [warning]
    cause: The revision given to `coolfit check --against` holds no metrics, so the bounds on worsening are
      not checked.
    cure: Commit `reports/metrics.json` on that branch, or name another revision.
  refused:
    severities: [error]
    cause: The input is well formed, but breaks a rule or a safety check, so no result is given. The exit
      status is 1.
    cure: Follow the message, which names the rule or the check.
  revision_skipped:
    severities: [warning]
    cause: At a revision, `reports/metrics.json` is missing, damaged or of a later format, so `coolfit history`
      leaves that revision out and compares those on either side of it.
    cure: For a later format, upgrade coolfit. For uncommitted results, run `coolfit run`. Otherwise `--last`
      can start the history after it.
  stale_results:
    severities: [warning]
    cause: The study's data or settings have changed since its last run, so the latest values that are compared
      are not those of the present files.
    cure: Run `coolfit run`, and compare again.
  shallow_clone:
    severities: [warning]
    cause: The clone holds only the newest commits, so `coolfit history` may start later than the study did.
    cure: Fetch the rest with git, as the message says. In CI, check out the whole history.
  stage_failed:
    severities: [error]
    cause: A stage of `coolfit run` stopped. The message is that stage's own.
    cure: Mend what it names, and run again. Finished stages are kept.
