title: Arenstorf's periodic orbit about the earth and the moon
ode:
  time: [0, 17.0652165601579625588917206249]
  let:
    mu: 0.012277471
    earth: (1 - mu) / ((x + mu)^2 + y^2)^1.5
    moon: mu / ((x - 1 + mu)^2 + y^2)^1.5
  equations:
    x': u
    y': v
    u': x + 2*v - earth*(x + mu) - moon*(x - 1 + mu)
    v': y - 2*u - earth*y - moon*y
  initial: {x: 0.994, y: 0, u: 0, v: -2.00158510637908252240537862224}
quantities:
  end: {value: x}
  far-side: {when: y = 0, occurrence: 3}
tolerance: {relative: 1e-6}
