set logscale xy
set format y "10^{%L}"
set xlabel "samples"
set ylabel "mean squared error"
plot "owen.dat" using 1:2 with linespoints title "scrambled Sobol, measured", \
     "owen.dat" using 1:3 with linespoints title "random, in theory"
