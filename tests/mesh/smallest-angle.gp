set xlabel "Rounds of bisection"
set ylabel "Smallest angle (degrees)"
set yrange [0:*]
plot "smallest-angle.dat" using 1:2 with linespoints notitle
