"""What the model's tests share: small URDFs, and Pinocchio as the independent forward kinematics."""

from xml.etree import ElementTree

import numpy as np
import pytest

from ros2_ik import ModelError

LIMIT = '<limit lower="-2" upper="2.5" effort="1" velocity="3"/>'


def joint(
    name, parent, child, kind="revolute", xyz="0.1 0.2 0.3", rpy="0.3 -0.2 0.5", axis="0 0 1", limit=LIMIT, more=""
):
    return f"""  <joint name="{name}" type="{kind}">
    <parent link="{parent}"/><child link="{child}"/>
    <origin xyz="{xyz}" rpy="{rpy}"/>
    <axis xyz="{axis}"/>
    {limit}{more}
  </joint>
"""


def urdf(*joints):
    ends = ElementTree.fromstring(f"<a>{''.join(joints)}</a>").iter()
    links = dict.fromkeys(end.get("link") for end in ends if end.tag in ("parent", "child"))
    declared = "".join(f'<link name="{link}"/>' for link in links)
    return f'<?xml version="1.0"?>\n<robot name="arm">\n  {declared}\n{"".join(joints)}</robot>\n'


# The joints start on lines 4, 10, 16 and 22.
ARM = urdf(
    joint("épaule", "base", "a", xyz="0 0 0.5", rpy="0 0 0"),
    joint("slide", "a", "b", "prismatic", axis="0 1 0", limit='<limit lower="0" upper="0.4" effort="1" velocity="1"/>'),
    joint("wrist", "b", "c", "continuous", axis="1 0 0", limit=""),
    joint("mount", "c", "tip", "fixed", limit=""),
)


def pinocchio_fk(text, base_link, tip_link):
    """A function from {joint name: position} to base_T_tip, with mimic joints coupled here and not by us."""
    pin = pytest.importorskip("pinocchio")
    model = pin.buildModelFromXML(text)
    data = model.createData()
    mimics = {
        element.get("name"): mimic
        for element in ElementTree.fromstring(text.encode()).findall("joint")
        if (mimic := element.find("mimic")) is not None
    }

    def position(name, given):
        if name not in mimics:
            return given.get(name, 0.0)
        mimic = mimics[name]
        return float(mimic.get("multiplier", 1)) * position(mimic.get("joint"), given) + float(mimic.get("offset", 0))

    def fk(given):
        q = pin.neutral(model)
        for name, moving in list(zip(model.names, model.joints))[1:]:
            value = position(name, given)
            q[moving.idx_q : moving.idx_q + moving.nq] = [np.cos(value), np.sin(value)] if moving.nq == 2 else value
        pin.framesForwardKinematics(model, data, q)
        base, tip = (data.oMf[model.getFrameId(link, pin.FrameType.BODY)] for link in (base_link, tip_link))
        return (base.inverse() * tip).homogeneous

    return fk


def distance_from_pinocchio(robot, text, samples=20):
    fk = pinocchio_fk(text, robot.base_link, robot.tip_link)
    rows = np.random.default_rng(1).uniform(-3, 3, (samples, robot.dof))
    return max(np.abs(robot.fk(q) - fk(dict(zip(robot.joint_names, q)))).max() for q in rows)


def assert_same_robot(one, other):
    assert (one.joint_names, one.base_link, one.tip_link) == (other.joint_names, other.base_link, other.tip_link)
    for field in ("lower", "upper", "max_velocity", "max_acceleration", "home"):
        np.testing.assert_allclose(getattr(one, field), getattr(other, field), rtol=0, atol=1e-12, err_msg=field)
    for q in np.random.default_rng(2).uniform(-3, 3, (5, one.dof)):
        np.testing.assert_allclose(one.fk(q), other.fk(q), rtol=0, atol=1e-12)


def refusal(call, *arguments, **options):
    """The one-line message of the ModelError that the call raises."""
    with pytest.raises(ModelError) as caught:
        call(*arguments, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)
