ode: {time: [0, 1e308], equations: {x': -x}, initial: {x: 1}, elements: 9}
quantities: {a: {value: x}}
tolerance: {rmse: 0.1}
