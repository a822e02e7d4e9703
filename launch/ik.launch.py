"""ik_node for a real arm: ros2 launch ros2_ik ik.launch.py robot:=ur10e"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ros2_ik.ros.parameters import IK_NODE

WIRING = {
    "namespace": ("", "Namespace of the node and of its relative names."),
    "command_topic": ("", "The controller's topic. Empty: joint_trajectory, or commands for positions."),
    "joint_states_topic": ("joint_states", "Where the arm's joint states are."),
    "params_file": ("", "A YAML file of parameters. Launch arguments override it."),
    "use_sim_time": ("", "true to run on /clock."),
}


def create_node(context):
    given = {name: value for name, value in context.launch_configurations.items() if value != ""}
    parameters = [given["params_file"]] if "params_file" in given else []
    parameters += [{p.name: ParameterValue(p.parse(given[p.name]))} for p in IK_NODE if p.name in given]
    if "use_sim_time" in given:
        parameters.append({"use_sim_time": given["use_sim_time"].lower() == "true"})
    remappings = [("joint_states", given.get("joint_states_topic", "joint_states"))]
    if "command_topic" in given:
        remappings += [(name, given["command_topic"]) for name in ("joint_trajectory", "commands")]
    return [
        Node(
            package="ros2_ik",
            executable="ik_node",
            namespace=given.get("namespace"),
            parameters=parameters,
            remappings=remappings,
            output="screen",
            on_exit=lambda event, context: None if context.is_shutdown else Shutdown(),
        )
    ]


def generate_launch_description():
    arguments = {**{p.name: ("", p.description) for p in IK_NODE}, **WIRING}
    return LaunchDescription(
        [
            DeclareLaunchArgument(name, default_value=value, description=text)
            for name, (value, text) in arguments.items()
        ]
        + [OpaqueFunction(function=create_node)]
    )
