# Manseur and Doty's general 6R arm (1989), which reaches some poses in 16 ways.
format_version: 1
name: manseur_doty
units: {angle: deg}
dh:
  d: [0, 0, 0.2, 0, 0, 0]
  a: [0.3, 1, 0, 1.5, 0, 0]
  alpha: [90, 0, 90, 0, 90, 0]
