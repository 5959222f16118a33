title: The Oregonator (Field and Noyes)
ode:
  time: [0, 360]
  equations:
    a': 77.27*(b + a*(1 - 8.375e-6*a - b))
    b': (c - (1 + a)*b) / 77.27
    c': 0.161*(a - c)
  initial: {a: 1, b: 2, c: 3}
quantities:
  end: {value: c}
  second-burst: {when: a = 1000, direction: up, occurrence: 2}
tolerance: {relative: 1e-6}
