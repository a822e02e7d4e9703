"""The sessions in docs/command_line.md, and the configs in docs/robot_config.md, run as they are printed."""

import re
import shlex

import pytest
from cli_support import ROOT

from ros2_ik import Robot
from ros2_ik.cli.main import build_parser


def blocks(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL | re.M)
    assert found
    return found


def test_sessions_print_what_the_page_shows(ros2_ik, tmp_path):
    pytest.importorskip("matplotlib", reason="the plots' extra, matplotlib, is not installed")
    for step in re.split(r"^\$ ", "".join(blocks("command_line.md", "console")), flags=re.M)[1:]:
        line, _, shown = step.partition("\n")
        program, *words = shlex.split(line)
        if program == "cat":
            (tmp_path / words[0]).write_text(shown)
            continue
        run = ros2_ik("", *words)
        assert run.code == ("no solution" in shown), run.err
        assert re.fullmatch(".*".join(map(re.escape, shown.split("..."))), run.out + run.err), run.out + run.err


def test_commands_that_need_a_node_or_a_browser_parse():
    for line in "".join(blocks("command_line.md", "sh")).splitlines():
        assert build_parser().parse_args(shlex.split(line, comments=True)[1:]).run


def test_configs_load(tmp_path):
    for text in blocks("robot_config.md", "yaml"):
        (tmp_path / "my.yaml").write_text(text, encoding="utf-8")
        assert Robot.load(tmp_path / "my.yaml").dof >= 2
