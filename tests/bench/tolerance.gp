# Time against tolerance. Each problem has two blocks of data, for random and for Sobol points,
# whose columns are the rmse and the seconds of amlmc, odeint and CVODE.
data = "tests/out/tolerance.dat"
set terminal svg size 1000, 440 font "sans,13" background "white"
set output "tests/out/tolerance.svg"
set logscale xy
set format xy "10^{%L}"
set xrange [3e-1:5e-8]
set yrange [1e-4:1e4]
set xtics (1e-1, 1e-3, 1e-5, 1e-7)
set ytics 100
unset mytics
set grid linecolor "gray80" dashtype solid
set xlabel "rmse"
set ylabel "seconds on one core"
set key at screen 0.5, 0.02 center bottom vertical maxrows 1 samplen 3 reverse Left
set multiplot layout 1, 3 margins 0.08, 0.98, 0.24, 0.91 spacing 0.05
do for [i = 0:2] {
    set title word("Oscillator Lorenz Two-body", i + 1)
    plot data index 2*i using 1:2 with linespoints lc "#0072b2" lw 2 pt 7 ps 0.6 title "amlmc, random", \
         data index 2*i + 1 using 1:2 with linespoints lc "#0072b2" lw 2 dt 2 pt 6 ps 0.6 title "amlmc, Sobol", \
         data index 2*i using 1:3 with lines lc "#d55e00" lw 2 title "odeint, random", \
         data index 2*i + 1 using 1:3 with lines lc "#d55e00" lw 2 dt 2 title "odeint, Sobol", \
         data index 2*i using 1:4 with lines lc "#555555" lw 1 title "CVODE, random"
    unset ylabel
    unset key
}
unset multiplot
