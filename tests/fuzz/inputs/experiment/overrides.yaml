parameters: {k: &k 2, m: *k}
ode: {time: [0, 1], equations: {x': -k*m*x}, initial: {x: 1}, elements: 2}
quantities: {a: {value: x}}
tolerance: {mse: 1}
#set ode.elements=3
#set tolerance.mse=0.1
#set parameters.k=uniform(1, 2)
#set quantities.b={integral: max(x, 0)}
#set refiner=dwr
#set algorithm=paper
