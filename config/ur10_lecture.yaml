# A UR10 with the rounded lengths of De Luca's Robotics 1 lectures. For a real one, use ur10.
format_version: 1
name: ur10_lecture
units: {angle: deg}
dh:
  d: [0.128, 0, 0, 0.1639, 0.1157, 0.0922]
  a: [0, -0.6127, -0.5716, 0, 0, 0]
  alpha: [90, 0, 0, 90, -90, 0]
