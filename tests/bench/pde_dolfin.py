"""The paper's advection-diffusion example in DOLFIN, for the speed given as the argument.

Prints "= seconds integral" for a sample solved the usual way, and then for one that reuses all
that does not depend on the speed. Compiling the forms is not timed.
"""
import sys
import timeit

import dolfin as d

d.set_log_level(d.LogLevel.ERROR)
speed = float(sys.argv[1])
mesh = d.RectangleMesh(d.Point(0, 0), d.Point(3, 1), 24, 24)
space = d.FunctionSpace(mesh, "P", 1)
u, v, solution = d.TrialFunction(space), d.TestFunction(space), d.Function(space)
x, y = d.SpatialCoordinate(mesh)
w = d.Constant(speed)

along, across = (x - 1) * (x - 2.5), (y - 1 / 6) * (y - 5 / 6)
source = -10000 * d.conditional(along < 0, along, 0) * d.conditional(across < 0, across, 0)
in_box = d.conditional(abs(x - 1.25) < 0.25, 1, 0) * d.conditional(abs(y - 0.5) < 1 / 6, 1, 0)
diffusion, advection = d.dot(d.grad(u), d.grad(v)) * d.dx, -u.dx(0) * v * d.dx
walls = d.DirichletBC(space, 0, "on_boundary")
weights = d.assemble(in_box * v * d.dx)

problem = d.LinearVariationalProblem(diffusion + w * advection, source * v * d.dx, solution, walls)
usual_solver = d.LinearVariationalSolver(problem)


def usual():
    w.assign(speed)
    usual_solver.solve()
    return weights.inner(solution.vector())


stiffness, drift, right = map(d.assemble, (diffusion, advection, source * v * d.dx))
walls.apply(stiffness, right)
walls.zero(drift)
matrix = stiffness.copy()
solvers = [d.LUSolver(matrix, name) for name in ("petsc", "umfpack") if d.has_lu_solver_method(name)]


def reusing(solver):
    matrix.zero()
    matrix.axpy(1, stiffness, True)
    matrix.axpy(speed, drift, True)
    solver.solve(solution.vector(), right)
    return weights.inner(solution.vector())


def measure(sample):
    integral = sample()
    return min(timeit.repeat(sample, number=10, repeat=10)) / 10, integral


print("=", *measure(usual))
print("=", *min(measure(lambda: reusing(solver)) for solver in solvers))
