# A uniformly heated plate with cold edges. The gradient is unbounded at the inner corner, so
# uniform meshes converge slowly; compare --set refiner=uniform.
title: An L-shaped plate
parameters:
  k: uniform(1, 2)
pde:
  domain: {gmsh: l-shape.msh}
  diffusion: k
  source: 1
  boundary:
    edge: {value: 0}
quantities:
  heat: {integral: u}
tolerance: {rmse: 1e-5}
