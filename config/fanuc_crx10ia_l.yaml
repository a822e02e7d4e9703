# FANUC CRX-10iA/L. As in FANUC's ROS description, J3 is measured from the upper arm; the pendant's is from the horizon.
format_version: 1
name: fanuc_crx10ia_l
units: {length: mm, angle: deg}
joints:
  - {name: base_link-wbase, type: fixed, parent: base_link, child: wbase, xyz: [0, 0, 245]}  # the pendant's frame
  - {name: J1, parent: base_link, child: J1_link, xyz: [0, 0, 245], axis: [0, 0, 1]}
  - {name: J2, child: J2_link, axis: [0, 1, 0]}
  - {name: J3, child: J3_link, xyz: [0, 0, 710], axis: [0, -1, 0]}
  - {name: J4, child: J4_link, axis: [-1, 0, 0]}
  - {name: J5, child: J5_link, xyz: [540, 0, 0], axis: [0, -1, 0]}
  - {name: J6, child: J6_link, xyz: [0, -150, 0], axis: [-1, 0, 0]}
  - {name: J6-flange, type: fixed, child: flange, xyz: [160, 0, 0]}
  - {name: flange-fanuc_flange, type: fixed, child: fanuc_flange, rpy: [180, -90, 0]}
base_link: base_link
tip_link: flange
limits:
  lower: [-179.9, -179.9, -270, -190, -179.9, -225]
  upper: [179.9, 179.9, 270, 190, 179.9, 225]
  max_velocity: [120, 120, 180, 180, 180, 180]
home: [0, 0, 0, 0, -90, 0]  # flange pointing down
