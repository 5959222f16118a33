title: Van der Pol's oscillator, stiff
ode:
  time: [0, 3000]
  equations:
    x': v
    v': 1000*(1 - x^2)*v - x
  initial: {x: 2, v: 0}
quantities:
  end: {value: x}
  third-jump: {when: x = 0, occurrence: 3}
tolerance: {relative: 1e-6}
