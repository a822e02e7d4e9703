# A Stanford arm (RRPRRR): a polar arm with a spherical wrist.
format_version: 1
name: stanford
screws:
  axes:
    - [0, 0, 1, 0, 0, 0]
    - [0, -1, 0, 0.4, 0, 0]
    - [0, 0, 0, 1, 0, 0]
    - [0, 0, 1, 0, -0.2, 0]
    - [0, 1, 0, -0.4, 0, 0.2]
    - [1, 0, 0, 0, 0.4, 0]
  tip: {xyz: [0.2, 0, 0.4]}
limits:
  joint_3: {lower: 0, upper: 1}
