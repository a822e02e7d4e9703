# A polar arm: pan, tilt, and a slide along the pointing direction.
format_version: 1
name: polar_rrp
screws:
  axes:
    - [0, 0, 1, 0, 0, 0]
    - [0, -1, 0, 0.5, 0, 0]
    - [0, 0, 0, 1, 0, 0]
  tip: {xyz: [0, 0, 0.5]}
limits:
  joint_3: {lower: 0, upper: 3}
