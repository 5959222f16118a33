pde:
  domain: {rectangle: [[0, 1], [0, 1]], cells: [2, 3]}
  diffusion: if(x + y < 0.8, 1, 5)
  source: x > 0.3
  boundary: {left: {value: y^2}, top: {flux: x}}
quantities:
  a: {integral: u, over: top}
  b: {integral: u > 0.5}
  c: {outflow: all}
tolerance: {rmse: 0.1}
