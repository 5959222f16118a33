title: A ball of flame, which turns stiff as it ignites (Shampine)
ode:
  time: [0, 2e5]
  equations:
    r': r^2 - r^3
  initial: {r: 1e-5}
quantities:
  ignition: {when: r = 0.5}
  end: {value: r}
tolerance: {relative: 1e-6}
