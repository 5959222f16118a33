// Two unit squares side by side at z = 2: triangles on the left, clockwise quadrilaterals on the
// right. Gmsh 4.8.4 made each plate-*.msh from this file, with `gmsh -2 plate.geo` and:
//   22                -format msh22
//   22-binary         -format msh22 -bin -order 2 -save_parametric
//   41                -format msh41 -save_parametric -save_all
//   41-binary         -format msh41 -bin -order 3
//   41-partitioned    -format msh41 -part 3
Point(1) = {0, 0, 2, 1};
Point(2) = {1, 0, 2, 1};
Point(3) = {2, 0, 2, 1};
Point(4) = {2, 1, 2, 1};
Point(5) = {1, 1, 2, 1};
Point(6) = {0, 1, 2, 1};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 5};
Line(5) = {5, 6};
Line(6) = {6, 1};
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {7, -4, -3, -2};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Recombine Surface{2};
Physical Point("corner", 1) = {1};
Physical Curve("lower edge", 1) = {1, -2};
Physical Curve("seam", 2) = {7};
Physical Curve(3) = {2, 3, 4};
Physical Surface("plate", 1) = {1, 2};
Physical Surface("right half", 2) = {2};
