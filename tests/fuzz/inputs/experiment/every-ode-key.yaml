title: "Every key"
parameters: {k: 1 + 2.5*beta(3, 2), θ: truncnormal(1, k, 0, 9), w: weibull(2, gamma(2, 1))}
ode:
  time: [0, 3]
  let: {force: if(t < 1, w, 0)}
  equations: {x': v, v': force - k*x}
  initial: {x: θ, v: 0}
  elements: 9
  scheme: dG1
quantities:
  a: {value: max(x, 0), at: 2, quantiles: [0.05], exceeds: [0.3], tolerance: {relative: 0.1}}
  b: {when: x = 0, occurrence: 2, after: 1, direction: up, otherwise: 3}
  c: {integral: x^2}
  d: {maximum: v}
tolerance: {mse: 1e-3}
refiner: {name: dwr, fraction: 0.5, factor: 3}
sampling: random
pilot: [100, 50]
budget: {seconds: 5, levels: 4, samples: 1e6}
seed: 7
