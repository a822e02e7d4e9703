# An elbow arm: a waist and two parallel joints, for position targets.
format_version: 1
name: elbow_3r
units: {angle: deg}
dh:
  d: [0.3, 0, 0]
  a: [0, 0.5, 0.4]
  alpha: [90, 0, 0]
