set xlabel "elements"
set ylabel "error"
set logscale xy
set format y "10^{%T}"
set key outside
schemes = "dG0 cG1 dG1 cG2 cG3"
of(k, c) = strcol(1) eq word(schemes, k) ? column(c) : NaN
plot for [k=1:5] "ode-orders.dat" using 2:(of(k, 3)) with linespoints lt k title word(schemes, k), \
     for [k=1:5] "" using 2:(of(k, 4)) with linespoints lt k dt 2 notitle
