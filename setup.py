"""Package ros2_ik for pip and for colcon.

colcon does not look for packages inside a package, so under colcon this also builds interfaces/ into the same prefix.
"""

import os
import subprocess
import sys
from glob import glob
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup
from setuptools.command.develop import develop
from setuptools.command.install import install

NAME = "ros2_ik"
ROOT = Path(__file__).resolve().parent
MANIFEST = ElementTree.parse(ROOT / "package.xml")

LINTERS = ["import-linter~=2.18.0", "mypy~=2.5.0", "ruff~=0.17.8"]  # A new release may bring a new verdict.
PEERS = ["eaik", "ik-geo", "mink", "pin", "pytracik", "roboticstoolbox-python", "ssik", "toppra"]
ROS_WHEELS = [
    "ros-rclpy[fastrtps]==9.1.2",
    "ros-common-interfaces==5.5.1",
    "ros-fastdds==3.2.3",
    "ros-wheels-bootstrapper==0.1.2",
]


def build_interfaces(prefix: str, build: Path) -> None:
    """Build and install ros2_ik_interfaces into `prefix`, if colcon is the caller and no other prefix has it."""
    if "COLCON" not in os.environ:
        return
    others = [p for p in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if p and Path(p) != Path(prefix)]
    if any(Path(p, "share", "ros2_ik_interfaces", "package.xml").exists() for p in others):
        return
    for command in (
        ["-S", ROOT / "interfaces", "-B", build, f"-DCMAKE_INSTALL_PREFIX={prefix}"]
        + [f"-DPython3_EXECUTABLE={sys.executable}", "-DBUILD_TESTING=OFF", "-Wno-dev"],
        ["--build", build, "--parallel", str(os.cpu_count() or 1)],
        ["--install", build],
    ):
        subprocess.run(["cmake", *command], check=True)


class Install(install):
    def run(self) -> None:
        super().run()
        build_interfaces(self.install_data, Path(self.build_base, "interfaces"))


class Develop(develop):
    def run(self) -> None:
        super().run()
        build_interfaces(sys.prefix, Path("build", "interfaces"))  # colcon sets the prefix and the working folder


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={
        NAME: ["py.typed"],
        f"{NAME}.model": ["bundled/*.yaml", "bundled/rated/*.yaml", "bundled/covers/*.json"],
        f"{NAME}.ros": ["*.xml"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", glob("launch/*.launch.py")),
        (f"share/{NAME}/config", glob("config/*.*")),
        (f"share/{NAME}/config/covers", glob("config/covers/*.json")),
        (f"share/{NAME}/config/rated", glob("config/rated/*.yaml")),
        (f"share/{NAME}/config/node", glob("config/node/*.yaml")),
    ],
    install_requires=["numba", "numpy>=1.21", "PyYAML", "scipy>=1.8", "tqdm", "transforms3d", "xacro"],
    extras_require={
        "ros": ROS_WHEELS,
        "plot": ["matplotlib"],
        "view": ["viser"],
        # trimesh 5 cannot be imported beside Humble's numpy 1.21, though it allows it.
        "collision": ["coal", "trimesh", "trimesh<5; python_version < '3.11'", "pycollada"],
        "mujoco": ["mujoco"],
        "bags": ["rosbags"],
        "bench": [*PEERS, "matplotlib", "psutil"],
        "test": ["hypothesis", "pin", "playwright", "psutil", "pytest>=7.4", "pytest-xdist", *LINTERS],
    },
    entry_points={
        "console_scripts": [
            "ik_node = ros2_ik.ros.main:ik_node",
            "sim_arm = ros2_ik.ros.main:sim_arm",
            "ros2_ik = ros2_ik.cli.main:main",
        ],
    },
    cmdclass={"install": Install, "develop": Develop},
    zip_safe=False,
)
