title: E5, a badly scaled pyrolysis (Enright, Hull and Lindberg)
ode:
  time: [0, 1e13]
  let: {A: 7.89e-10, B: 1.1e7, C: 1.13e3, M: 1e6}
  equations:
    y1': -A*y1 - B*y1*y3
    y2': A*y1 - M*C*y2*y3
    y3': A*y1 - B*y1*y3 - M*C*y2*y3 + C*y4
    y4': B*y1*y3 - C*y4
  initial: {y1: 1.76e-3, y2: 0, y3: 0, y4: 0}
quantities:
  fuel: {value: y1, at: 1e5}
  radical: {value: y2, at: 1e5}
tolerance: {relative: 1e-6}
