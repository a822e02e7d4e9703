# A Stanford arm (RRPRRR) with a sideways shoulder offset.
format_version: 1
name: stanford_offset
screws:
  axes:
    - [0, 0, 1, 0, 0, 0]
    - [0, -1, 0, 0.4, 0, 0]
    - [0, 0, 0, 1, 0, 0]
    - [0, 0, 1, 0.15, -0.2, 0]
    - [0, 1, 0, -0.4, 0, 0.2]
    - [1, 0, 0, 0, 0.4, -0.15]
  tip: {xyz: [0.2, 0.15, 0.4]}
limits:
  joint_3: {lower: 0, upper: 1}
