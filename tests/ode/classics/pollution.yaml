title: Air pollution, 25 reactions among 20 species (Verwer)
ode:
  time: [0, 60]
  let:
    r1: 0.35*y1
    r2: 26.6*y2*y4
    r3: 12300*y5*y2
    r4: 0.00086*y7
    r5: 0.00082*y7
    r6: 15000*y7*y6
    r7: 0.00013*y9
    r8: 24000*y9*y6
    r9: 16500*y11*y2
    r10: 9000*y11*y1
    r11: 0.022*y13
    r12: 12000*y10*y2
    r13: 1.88*y14
    r14: 16300*y1*y6
    r15: 4.8e+06*y3
    r16: 0.00035*y4
    r17: 0.0175*y4
    r18: 1e+08*y16
    r19: 4.44e+11*y16
    r20: 1240*y17*y6
    r21: 2.1*y19
    r22: 5.78*y19
    r23: 0.0474*y1*y4
    r24: 1780*y19*y1
    r25: 3.12*y20
  equations:
    y1': -r1 - r10 - r14 - r23 - r24 + r2 + r3 + r9 + r11 + r12 + r22 + r25
    y2': -r2 - r3 - r9 - r12 + r1 + r21
    y3': -r15 + r1 + r17 + r19 + r22
    y4': -r2 - r16 - r17 - r23 + r15
    y5': -r3 + 2*r4 + r6 + r7 + r13 + r20
    y6': -r6 - r8 - r14 - r20 + r3 + 2*r18
    y7': -r4 - r5 - r6 + r13
    y8': r4 + r5 + r6 + r7
    y9': -r7 - r8
    y10': -r12 + r7 + r9
    y11': -r9 - r10 + r8 + r11
    y12': r9
    y13': -r11 + r10
    y14': -r13 + r12
    y15': r14
    y16': -r18 - r19 + r16
    y17': -r20
    y18': r20
    y19': -r21 - r22 - r24 + r23 + r25
    y20': -r25 + r24
  initial: {
    y1: 0, y2: 0.2, y3: 0, y4: 0.04, y5: 0, y6: 0, y7: 0.1, y8: 0.3, y9: 0.01, y10: 0,
    y11: 0, y12: 0, y13: 0, y14: 0, y15: 0, y16: 0, y17: 0.007, y18: 0, y19: 0, y20: 0}
quantities:
  ozone: {value: y4}
  excited-oxygen: {value: y16}
tolerance: {relative: 1e-6}
