pde:
  domain: {gmsh: plate.msh}
  boundary: {wall: {value: 0}, 3: {flux: 1}}
quantities:
  a: {integral: u, over: plate}
  b: {value: u, point: [0.5, 0.5]}
  c: {outflow: wal}
tolerance: {rmse: 0.1}
