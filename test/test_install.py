"""What pip, colcon and rosdep are told. The stages of .ci/run carry the installs out."""

import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parent.parent


def rosdep_keys(kind="_depend"):
    return {e.text for e in ElementTree.parse(ROOT / "package.xml").iter() if kind in e.tag}


def test_rosdep_gives_what_the_build_needs_and_never_runs_pip():
    assert rosdep_keys("build_depend") == {"cython3", "g++-static", "python3-dev"}
    assert not [key for key in rosdep_keys() if key.endswith("-pip")]  # PEP 668


def test_the_humble_stage_has_exactly_what_rosdep_gives():
    pinned = re.findall(r"# (\w+ython3[\w-]*)", (ROOT / ".ci/ubuntu-22.04.txt").read_text())
    assert {*pinned, "python3-dev"} == {key for key in rosdep_keys() if "ython3" in key}


def test_what_the_launch_files_use_is_declared():
    code = "".join(p.read_text("utf-8") for p in ROOT.glob("gyro_denoise/ros/launching/*.py"))
    started = set(re.findall(r'(?:package=|_is_installed\()"(\w+)"', code))
    assert started >= {"ros2bag", "rqt_plot"}
    wanted = {"ament_index_python", "launch", "launch_ros", "launch_xml", "rosbag2_storage_mcap"}
    assert started | wanted <= rosdep_keys()


def test_rqt_can_find_the_panel():
    manifest = ElementTree.parse(ROOT / "package.xml")
    assert manifest.find("export/rqt_gui").get("plugin") == "${prefix}/plugin.xml"
    *module, name = ElementTree.parse(ROOT / "plugin.xml").find("class").get("type").split(".")
    assert f"class {name}(" in ROOT.joinpath(*module).with_suffix(".py").read_text("utf-8")


def test_the_stages_and_the_manual_use_the_versions_that_pip_does():
    setup = (ROOT / "setup.py").read_text()
    rclpy, messages = re.search(r'"jazzy": ros_wheels\("(.*?)", "(.*?)"', setup).groups()
    assert f"=={rclpy}" in (stages := (ROOT / ".ci/stages").read_text())
    assert f"=={messages}" in stages
    assert re.search('"rosbags>=.*?"', setup)[0] in (ROOT / "docs/install.md").read_text("utf-8")
    assert re.search('"Cython>=.*?"', (ROOT / "pyproject.toml").read_text())[0] in (
        (ROOT / "Makefile").read_text()
    )


@pytest.mark.skipif(not shutil.which("flock"), reason="needs flock")
@pytest.mark.parametrize(
    ("words", "failing", "status", "runs"),
    [
        ([], "none", 0, 11),
        ([], "kilted", 1, 11),
        ([], "pip", 1, 11),
        (["lint", "oldest"], "pip", 0, 2),
        (["lint", "oldest"], "lint", 1, 2),
        (["lint", "newest"], "none", 2, 0),
    ],
)
def test_ci_runs_each_stage_once_and_fails_if_any_does(tmp_path, words, failing, status, runs):
    (tmp_path / ".ci").mkdir()
    shutil.copy(ROOT / ".ci/run", tmp_path / ".ci")
    (tmp_path / ".ci/stages").write_text(f'echo "ran $1"; test "$1" != {failing}\n')
    done = subprocess.run(["bash", tmp_path / ".ci/run", *words], capture_output=True, text=True)
    ran = re.findall(r"^ran (.*)", done.stdout, re.M)
    assert (done.returncode, len(ran), len(set(ran))) == (status, runs, runs)
    assert all(f"\nstage_{name}() " in (ROOT / ".ci/stages").read_text() for name in ran)
