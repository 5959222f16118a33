# An outbreak (susceptible, exposed, infectious, recovered) in a town of 100,000. On day 40 people
# start to keep their distance, and contacts fall by an uncertain share. Time is in days.
title: An epidemic, slowed on day 40
parameters:
  R0: lognormal(log(2.5), 0.1)    # people infected by one case, at first
  incubation: gamma(25, 0.2)
  infectious: uniform(5, 8)
  cut: beta(6, 14)
  N: 100000
ode:
  time: [0, 365]
  let:
    infections: R0/infectious * (1 - cut*(t > 40)) * S*I/N
  equations:
    S': -infections
    E': infections - E/incubation
    I': E/incubation - I/infectious
  initial: {S: N - 20, E: 0, I: 20}
quantities:
  peak: {maximum: I, quantiles: [0.05, 0.95], exceeds: [10000]}
  cases: {integral: infections}
  alarm: {when: I = 50, otherwise: 365}
tolerance: {relative: 1e-3}
