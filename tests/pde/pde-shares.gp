set xlabel "elements, with twice as many steps"
set ylabel "estimated part over true part"
set logscale x 2
plot "pde-shares.dat" using 1:2 with linespoints title "space", \
     "" using 1:3 with linespoints title "time"
