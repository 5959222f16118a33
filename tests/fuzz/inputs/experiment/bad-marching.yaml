parameters:
  theta: uniform(1.97, 2)
ode:
  time: [0, 10]
  let:
    r: sqrt(x^2 + y^2)
  equations:
    x': vx
    y': vy
    vx': -r/x^3
    vy': -y / r^3
  initial: {x: 0.4, y: 0, vx: 0, vy: theta}
  elements: 40
quantities:
  crossing: {when: x = 0, occurrence: 3}
tolerance: {mse: 1e-3}
