# An elbow arm with a spherical wrist and a sideways shoulder offset.
format_version: 1
name: puma_type_offset
screws:
  axes:
    - [0, 0, 1, 0, 0, 0]
    - [0, -1, 0, 0, 0, 0]
    - [0, -1, 0, 0, 0, -0.5]
    - [0, 0, 1, 0.15, -0.9, 0]
    - [0, 1, 0, 0, 0, 0.9]
    - [1, 0, 0, 0, 0, -0.15]
  tip: {xyz: [0.9, 0.15, 0]}
