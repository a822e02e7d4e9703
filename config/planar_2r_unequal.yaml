# Two unequal links in a plane: the workspace is a ring.
format_version: 1
name: planar_2r_unequal
units: {angle: deg}
dh:
  d: [0, 0]
  a: [1, 0.5]
  alpha: [0, 0]
