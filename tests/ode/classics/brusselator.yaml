title: The Brusselator (Lefever and Nicolis)
ode:
  time: [0, 20]
  equations:
    u': 1 + u^2*v - 4*u
    v': 3*u - u^2*v
  initial: {u: 1.5, v: 3}
quantities:
  end: {value: u}
  fourth-crossing: {when: u = v, occurrence: 4}
tolerance: {relative: 1e-6}
