# Unimation PUMA 560, with the frames and zero position of the Robotics Toolbox's URDF: upper arm level, forearm
# hanging down. There is no vendor's ROS description. No speeds are given, so the defaults apply.
format_version: 1
name: puma560
units: {length: mm, angle: deg}
joints:
  - {name: j1, parent: link1, child: link2, xyz: [0, 0, 671.8], rpy: [90, 0, 0], axis: [0, 1, 0]}
  - {name: j2, child: link3}
  - {name: j3, child: link4, xyz: [431.8, -20.3, 150.1], rpy: [0, 0, -90]}
  - {name: j4, child: link5, rpy: [90, 0, 90]}
  - {name: j5, child: link6, xyz: [0, 0, 433.1], rpy: [90, 0, 0]}
  - {name: j6, child: link7, xyz: [0, 55.8, 0], rpy: [-90, 0, 0]}
limits:
  # The arm's ranges of travel (320, 220, 270, 532, 200 and 532 degrees), the elbow's centred on the stretched arm.
  lower: [-160, -110, -45, -266, -100, -266]
  upper: [160, 110, 225, 266, 100, 266]
home: [0, 45, 0, 0, -45, 0]
