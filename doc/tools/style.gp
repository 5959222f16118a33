# What the plots of the tests share. Neighbouring lines differ in lightness and in their points, so
# they stay apart in greyscale and to the colour-blind.
set encoding utf8
set terminal svg size 680, 400 font "sans-serif,13" background "white" standalone
set border 3
set tics out nomirror scale 0.6, 0
set key outside right top Left reverse samplen 2
set pointsize 0.7
set linetype 1 linecolor rgb "#0072b2" linewidth 1.6 pointtype 7
set linetype 2 linecolor rgb "#e69f00" linewidth 1.6 pointtype 5
set linetype 3 linecolor rgb "#1a1a1a" linewidth 1.6 pointtype 9
set linetype 4 linecolor rgb "#56b4e9" linewidth 1.6 pointtype 13
set linetype 5 linecolor rgb "#d55e00" linewidth 1.6 pointtype 11
set linetype 6 linecolor rgb "#009e73" linewidth 1.6 pointtype 6
set linetype 7 linecolor rgb "#cc79a7" linewidth 1.6 pointtype 4
set linetype cycle 7
