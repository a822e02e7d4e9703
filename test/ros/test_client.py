import pytest
from sensor_msgs.msg import JointState

from ros2_ik import ParameterError
from ros2_ik.ros.errors import NodeUnavailable


def publish(rig, period, **positions):
    publisher = rig.node.create_publisher(JointState, "joint_states", 1)
    message = JointState(name=list(positions), position=list(positions.values()))
    rig.node.create_timer(period, lambda: publisher.publish(message))


def test_joints_that_are_heard_late_are_waited_for(rig):
    publish(rig, 0.02, finger=0.5)
    publish(rig, 0.5, elbow=0.25)
    assert rig.client.wait_for_joints(["elbow", "finger"], 20.0).tolist() == [0.25, 0.5]


def test_a_silent_topic_is_told_from_another_arm(rig):
    with pytest.raises(NodeUnavailable, match=f"no joint state came on {rig.namespace}/joint_states"):
        rig.client.wait_for_joints(["elbow"], 0.1)
    publish(rig, 0.02, finger=0.5)
    rig.client.wait_for_joints(["finger"], 20.0)
    with pytest.raises(ParameterError, match="lacks elbow:"):
        rig.client.wait_for_joints(["finger", "elbow"], 0.1)
