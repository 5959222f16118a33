# A tablet every 12 hours for five days, in a patient whose absorption and clearance are uncertain.
# Each dissolves in six minutes; the times at which that starts and stops become nodes of the mesh.
# Amounts are in mg, volumes in litres and time in hours.
title: Repeated doses of a drug
parameters:
  absorption: lognormal(log(1.2), 0.3)
  clearance: lognormal(log(4), 0.25)
  volume: truncnormal(40, 6, 20, 60)
  dose: 250
ode:
  time: [0, 120]
  let:
    level: blood/volume
  equations:
    gut': dose/0.1 * (mod(t, 12) < 0.1) - absorption*gut
    blood': absorption*gut - clearance*level
  initial: {gut: 0, blood: 0}
quantities:
  peak: {maximum: level, exceeds: [10]}
  trough: {value: level, at: 120, quantiles: [0.05, 0.95]}
  exposure: {integral: level}
  onset: {when: level = 2, otherwise: 120}
tolerance: {relative: 1e-3}
