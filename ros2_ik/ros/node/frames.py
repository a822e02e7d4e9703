"""Where a named frame is: from the model if it is fixed to the base, otherwise from tf2, without waiting."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped
from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header

from ...errors import TargetError
from ...model.robot import Robot
from ...targets import pose_from_xyzw
from ..conversion import from_header, from_numbers, pose_numbers
from ..errors import FrameError
from ..wire import Stamped

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

_FASTEST = 1e3  # m/s and rad/s


class Frames:
    def __init__(self, node: Node, robot: Robot, task: str) -> None:
        self._robot, self._task = robot, task
        self._on_tool = robot.tree.rigid_body(robot.tip_link)
        if tf2_ros:
            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    def forget(self) -> None:
        """Drop the moving transforms. After a rewind of the clock, they would hide all new ones."""
        if tf2_ros:
            self._buffer.clear()

    def target(self, message: PoseStamped) -> np.ndarray:
        """The message's pose in the base frame."""
        return self.place(from_header(message.header), pose_numbers(message.pose))

    def place(self, header: Stamped, numbers: Sequence[float]) -> np.ndarray:
        """A position and a quaternion in the header's frame, as a pose in the base frame."""
        pose = from_numbers(numbers, self._task)
        return self._locate(header) @ pose if header.frame_id else pose

    def twist(self, message: TwistStamped) -> tuple[np.ndarray, str]:
        """The tip's linear and angular velocity, along the axes of the "base" or, if it turns with it, the "tool"."""
        parts = np.array([(v.x, v.y, v.z) for v in (message.twist.linear, message.twist.angular)])
        if not np.abs(parts).max() <= _FASTEST:
            raise TargetError(f"the twist must be finite, and within {_FASTEST:g} m/s and rad/s: got {parts.tolist()}")
        name = message.header.frame_id
        tip_T_frame = self._on_tool.get(name, self._on_tool.get(name.removeprefix("/")))
        pose = self.locate(message.header) if tip_T_frame is None else tip_T_frame
        return (parts @ pose[:3, :3].T).ravel(), "base" if tip_T_frame is None else "tool"

    def locate(self, header: Header) -> np.ndarray:
        """base_T_frame at the header's stamp or, where tf2 has nothing for that time, at its latest."""
        return self._locate(from_header(header))

    def _locate(self, header: Stamped) -> np.ndarray:
        base, fixed = self._robot.base_link, self._robot.fixed_frames
        frame = header.frame_id if header.frame_id in fixed else header.frame_id.removeprefix("/") or base
        if frame in fixed:
            return fixed[frame]
        why = "tf2_ros is not installed"
        if tf2_ros:
            for time in (Time(seconds=max(header.sec, 0), nanoseconds=header.nanosec), Time()):
                try:
                    transform = self._buffer.lookup_transform_core(base, frame, time).transform
                except tf2_ros.TransformException as error:
                    why = f"tf2 cannot relate it to {base} ({str(error).strip()})"
                else:
                    t, r = transform.translation, transform.rotation
                    return pose_from_xyzw((t.x, t.y, t.z), (r.x, r.y, r.z, r.w))
        raise FrameError(f"frame {frame!r} is not fixed to the base and {why}; fixed frames: {', '.join(fixed)}")
