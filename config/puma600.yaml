# The PUMA 600, as Paul, Shimano and Mayer (1981) tabulate it.
format_version: 1
name: puma600
units: {angle: deg}
dh:
  d: [0, 0, 0.1253998, 0.4318, 0, 0]
  a: [0, 0.4318, 0.01905, 0, 0, 0]
  alpha: [-90, 0, 90, -90, 90, 0]
limits:
  lower: [-160, -225, -45, -170, -135, -170]
  upper: [160, 45, 225, 170, 135, 170]
