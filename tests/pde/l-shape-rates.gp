set xlabel "elements"
set ylabel "error"
set logscale xy
set format y "10^{%T}"
plot for [refiner in "uniform dwr"] "l-shape-rates.dat" \
     using 2:(strcol(1) eq refiner ? $3 : NaN) with linespoints title refiner
