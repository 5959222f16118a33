set xlabel "distance"
set ylabel "covariance"
plot "field-covariance.dat" using 1:2 smooth csplines with lines title "formula", \
     "field-covariance.dat" using 1:3:4 with yerrorbars title "16,000 samples"
