# An elbow arm with a spherical wrist and no offsets.
format_version: 1
name: puma_type
screws:
  axes:
    - [0, 0, 1, 0, 0, 0]
    - [0, -1, 0, 0, 0, 0]
    - [0, -1, 0, 0, 0, -0.5]
    - [0, 0, 1, 0, -0.9, 0]
    - [0, 1, 0, 0, 0, 0.9]
    - [1, 0, 0, 0, 0, 0]
  tip: {xyz: [0.9, 0, 0]}
