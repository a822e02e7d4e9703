# Three equal links in a plane.
format_version: 1
name: planar_3r
units: {angle: deg}
dh:
  d: [0, 0, 0]
  a: [1, 1, 1]
  alpha: [0, 0, 0]
