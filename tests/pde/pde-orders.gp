set xlabel "cells along a side"
set ylabel "error"
set logscale xy
set format y "10^{%T}"
plot "pde-orders.dat" using 1:2 with linespoints title "degree 1", \
     "" using 1:3 with linespoints title "degree 1, corrected", \
     "" using 1:4 with linespoints title "degree 2", \
     "" using 1:5 with linespoints title "degree 2, corrected"
