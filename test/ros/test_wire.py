"""Our bytes against rclpy's own serialisation."""

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from ros2_ik.ros.wire import TrajectoryCodec, pack, read_pose
from ros2_ik_interfaces.msg import IKStatus

TEXTS = ["", "a", "ab", "abc", "tool", "world", "größe", "base_link"]


@pytest.mark.parametrize("frame", TEXTS)
def test_a_pose_is_read_at_every_alignment(frame):
    message = PoseStamped()
    message.header.frame_id, message.header.stamp.sec, message.header.stamp.nanosec = frame, -3, 4
    p, o = message.pose.position, message.pose.orientation
    p.x, p.y, p.z, o.x, o.y, o.z, o.w = numbers = (1.0, 2.0, 3.0, 0.1, 0.2, 0.3, 0.4)
    data = serialize_message(message)
    assert read_pose(data) == ((-3, 4, frame), numbers)
    assert read_pose(data[:-9]) is None and read_pose(b"\0\0" + data[2:]) is None


@pytest.mark.parametrize("name", TEXTS[1:])
@pytest.mark.parametrize("joints, points", [(1, 1), (6, 25), (7, 2)])
def test_a_trajectory_is_what_rclpy_reads(name, joints, points):
    names = [*(f"joint_{i}" for i in range(joints - 1)), name]
    q, velocity = np.random.default_rng(0).normal(size=(2, points, joints))
    times, stamp, codec = 300_000_001 * np.arange(-2, points - 2), 1_800_000_000_123_456_789, TrajectoryCodec(names)
    data = codec.write(stamp, times, q, velocity)
    message = deserialize_message(data, JointTrajectory)
    assert (message.header.stamp.sec, message.header.stamp.nanosec) == (1_800_000_000, 123_456_789)
    assert message.header.frame_id == "" and list(message.joint_names) == names
    assert [p.time_from_start.sec * 10**9 + p.time_from_start.nanosec for p in message.points] == times.tolist()
    assert np.array_equal([(p.positions, p.velocities) for p in message.points], np.stack((q, velocity), axis=1))
    assert not any(p.accelerations or p.effort for p in message.points)
    assert all(map(np.array_equal, codec.read(data), (stamp, times, q, velocity)))

    message.points[0].accelerations, message.points[0].velocities = message.points[0].velocities, []
    assert codec.read(serialize_message(message)) is None
    assert TrajectoryCodec([*names[:-1], "x" + name[1:]]).read(data) is None


@pytest.mark.parametrize("text", TEXTS)
def test_packed_fields_are_what_rclpy_reads(text):
    codes, values = "iIs" + "sss?dddI?dQQQsdsdI", [1, 2, text, "b", "cc", text, True, 0.1, 0.2, 0.3, 3, True, 0.4]
    values += [4, 5, 2**40, "pose", 0.5, text, 0.6]
    status = deserialize_message(pack(codes + "ss", *values, 2, text, "table"), IKStatus)
    assert [getattr(status, name) for name in list(IKStatus.get_fields_and_field_types())[1:-1]] == values[3:]
    assert (status.header.frame_id, list(status.closest)) == (text, [text, "table"])
    assert list(deserialize_message(pack("IIIdd", 0, 0, 2, 1.5, -2.5), Float64MultiArray).data) == [1.5, -2.5]
