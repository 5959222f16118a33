# Darcy flow through a square of rock whose permeability is a lognormal random field, from a head
# of 1 on the left to 0 on the right. The top and the bottom are sealed.
title: Flow through a random medium
fields:
  g: {covariance: matern, smoothness: 1.5, length: 0.3, sd: 1, terms: 100}
pde:
  domain: {rectangle: [[0, 1], [0, 1]], cells: [4, 4]}
  diffusion: exp(g)
  boundary:
    left: {value: 1}
    right: {value: 0}
quantities:
  discharge: {outflow: right}
tolerance: {rmse: 2e-3}
