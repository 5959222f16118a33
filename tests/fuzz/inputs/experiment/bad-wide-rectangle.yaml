pde: {domain: {rectangle: [[0, 1e308], [0, 1]], cells: [2, 3]}, reaction: 1}
quantities: {a: {integral: u}}
tolerance: {rmse: 0.1}
