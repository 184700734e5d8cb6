"""The launch files under the real `ros2 launch`. They need ROS, with this package installed."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from signals import as_messages, simulated

import gyro_denoise as gd
from benchmarks import wire
from gyro_denoise.ros.processes import running

PATIENCE_S = 600.0
XML_PARENT = """<launch>
  <arg name="name" default="robot"/>
  <arg name="input" default="/joystick"/>
  <executable cmd="sleep 600" name="motor_driver"/>
  <group scoped="false">
    <push-ros-namespace namespace="outer"/>
    {includes}
  </group>
  <arg name="params_file" default="navigation.yaml"/>
  <log message="afterwards: $(var name) $(var input) $(var params_file) $(var filter unset)"/>
</launch>
"""
PYTHON_PARENT = """
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription, LogInfo
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration as Var
from launch_ros.actions import PushRosNamespace

def generate_launch_description():
    includes, share = {includes}, get_package_share_directory("gyro_denoise")
    sources = {{f: PythonLaunchDescriptionSource(f"{{share}}/launch/{{f}}") for f, _ in includes}}
    return LaunchDescription([
        DeclareLaunchArgument("name", default_value="robot"),
        DeclareLaunchArgument("input", default_value="/joystick"),
        ExecuteProcess(cmd=["sleep", "600"], name="motor_driver"),
        PushRosNamespace("outer"),
        *(IncludeLaunchDescription(sources[f], launch_arguments=a.items()) for f, a in includes),
        DeclareLaunchArgument("params_file", default_value="navigation.yaml"),
        LogInfo(msg=["afterwards: ", Var("name"), " ", Var("input"), " ", Var("params_file"), " ",
                     Var("filter", default="unset")]),
    ])
"""


def ros2(*words):
    return subprocess.run(["ros2", *words], capture_output=True, text=True, timeout=PATIENCE_S)


@pytest.fixture(scope="module", autouse=True)
def installed():
    if not shutil.which("ros2") or ros2("pkg", "prefix", "gyro_denoise").returncode:
        pytest.skip("needs the ros2 command and a sourced colcon install of gyro_denoise")


class Launch:
    def __init__(self, stack, log, *words, env=None):
        self._log = log
        command = ["ros2", "launch", "--noninteractive", *map(str, words)]
        output = {"stdout": stack.enter_context(log.open("wb")), "stderr": subprocess.STDOUT}
        self.process = stack.enter_context(running(command, env=env, **output))

    @property
    def log(self):
        return self._log.read_text()

    def wait_for(self, text, times=1):
        end = time.monotonic() + PATIENCE_S
        while self.log.count(text) < times:
            assert self.process.poll() is None and time.monotonic() < end, f"{text}\n{self.log}"
            time.sleep(0.1)

    def assert_robot_runs(self):
        time.sleep(1.0)
        assert self.process.poll() is None and "SIGINT" not in self.log, self.log
        os.kill(int(re.search(r"motor_driver-1\]: .* pid \[(\d+)", self.log)[1]), 0)


@pytest.fixture
def launch(tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda *words, **options: Launch(stack, tmp_path / "launch.log", *words, **options)


@pytest.fixture(params=["xml", "py"])
def parent(request, launch, tmp_path):
    """A robot's launch file, with arguments of its own, around includes of (file, arguments)."""

    def start(*includes, env=None):
        as_xml = "".join(
            f'<include file="$(find-pkg-share gyro_denoise)/launch/{file}">'
            + "".join(f'<arg name="{name}" value="{value}"/>' for name, value in given.items())
            + "</include>"
            for file, given in includes
        )
        texts = {"xml": XML_PARENT.format(includes=as_xml)}
        texts["py"] = PYTHON_PARENT.format(includes=includes)
        path = tmp_path / f"robot.launch.{request.param}"
        path.write_text(texts[request.param])
        return launch(path, env=env)

    return start


def test_every_argument_reaches_the_node(start, tmp_path):
    (tmp_path / "robot.yaml").write_text("/**:\n  ros__parameters:\n    cutoff_hz: 7\n")
    rig = start(
        "denoise.launch.py",
        filter="lowpass",
        input="driver",
        output="clean",
        name="gyro",
        params_file=tmp_path / "robot.yaml",
    )
    from sensor_msgs.msg import Imu

    rig.wait(lambda: " is ready: " in rig.log)
    clean, driver = rig.listen(Imu, "clean", raw=True), rig.publisher("driver")
    chunk = simulated(0.9)
    messages, stamps = as_messages(chunk)
    for message in messages:
        driver.publish(message)
        rig.idle(0.002)
    rig.wait(lambda: len(clean) == len(messages))
    expected = gd.denoise(chunk.gyro, filter="lowpass", cutoff_hz=7.0, stamp=stamps)
    assert np.array_equal(wire.rates(clean), expected)
    assert rig.status().name.endswith("/gyro: stream")


def test_arguments_come_from_the_parent_and_never_from_another_include(parent):
    first = {"name": "left", "input": "/left_imu", "filter": "lowpass", "params_file": "mems"}
    robot = parent(("denoise.launch.py", first), ("denoise.launch.py", {"namespace": "right"}))
    robot.wait_for(" is ready: ", times=2)
    assert re.search(r"outer.left\]: lowpass is ready: /left_imu .*remove_bias=True", robot.log)
    second = "auto is ready: /joystick -> /outer/right/imu/data_denoised; default"
    assert f"outer.right.denoise_node]: {second}" in robot.log
    assert "afterwards: robot /joystick navigation.yaml unset" in robot.log


def test_no_mistake_ends_a_parent(parent):
    robot = parent(
        ("denoise.launch.py", {"filter": "shafk"}),
        ("denoise.launch.py", {"params_file": "nowhere.yaml"}),
        ("denoise.launch.py", {"name": "my-imu"}),
        ("gimbal.launch.py", {}),
        ("replay.launch.py", {}),
        ("demo.launch.py", {"namespace": "a", "filter": "atuo"}),
        ("demo.launch.py", {"namespace": "b", "preset": "laser"}),
    )
    robot.wait_for("process has died", times=3)
    robot.assert_robot_runs()
    assert "did you mean 'shakf'" in robot.log and robot.log.count("was not started") == 4


def test_the_filter_runs_without_rqt_plot(parent):
    key = "share/ament_index/resource_index/packages"
    prefixes = os.environ["AMENT_PREFIX_PATH"].split(os.pathsep)
    kept = os.pathsep.join(p for p in prefixes if not os.path.exists(f"{p}/{key}/rqt_plot"))
    env = os.environ | {"AMENT_PREFIX_PATH": kept}
    robot = parent(("denoise.launch.py", {"plot": "true"}), env=env)
    robot.wait_for(" is ready: ")
    robot.assert_robot_runs()
    assert "no plot: install" in robot.log and "died" not in robot.log


def test_windows_that_cannot_open_leave_the_filter_running(parent):
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    env = {name: value for name, value in os.environ.items() if name not in screens}
    robot = parent(("denoise.launch.py", {"panel": "true", "plot": "true"}), env=env)
    robot.wait_for("there is no screen"), robot.wait_for(" is ready: ")
    robot.assert_robot_runs()


@pytest.mark.parametrize("file", ["denoise.launch.py", "demo.launch.py"])
def test_respawn_brings_a_killed_node_back(launch, file):
    alone = launch("gyro_denoise", file, "respawn:=true", "remove_bias:=true")
    alone.wait_for(" is ready: ")
    os.kill(int(re.search(r"denoise_node-1\]: .* pid \[(\d+)", alone.log)[1]), signal.SIGKILL)
    alone.wait_for("remove_bias=True", times=2)


def test_the_two_imu_example(launch):
    both = launch("gyro_denoise", "two_imus.launch.xml")
    both.wait_for("/base/imu/data_raw -> /base/imu/data_denoised; remove_bias=True")
    both.wait_for("/camera/imu -> /camera/denoised_imu; default settings")


def test_the_gimbal_subscribes_to_its_pair(start):
    rig = start("gimbal.launch.py", lever_arm_m=1, gimbal_axis=0, accel_1="top", accel_2="bottom")
    rig.publisher("top"), rig.publisher("bottom")
    rig.wait(lambda: "gimbal_axis=0" in rig.log and "lever_arm_m=1.0" in rig.log)


def test_the_demo_runs_and_ends(start):
    rig = start("demo.launch.py", duration_s=8, preset="fog", filter="shakf")
    rig.wait(lambda: len(rig.outputs) > 500)
    assert rig.exit_status() == 0
    assert "fog IMU" in rig.log and "Traceback" not in rig.log and "died" not in rig.log


def test_a_fast_replay_gives_every_sample_and_plays_nothing_else(start, tmp_path):
    pytest.importorskip("rosbags")
    if ros2("bag", "play", "--help").returncode:
        pytest.skip("needs ros2 bag")
    from sensor_msgs.msg import Imu

    from gyro_denoise.cli.main import main
    from gyro_denoise.recordings import open_recording

    assert main(["simulate", "-o", str(tmp_path / "bag"), "--duration", "60"]) == 0
    with open_recording(tmp_path / "bag") as recording:
        gyro = np.concatenate([chunk.gyro for chunk in recording.chunks()])
    words = {"bag": tmp_path / "bag", "input": "/imu/data_raw", "filter": "lowpass", "rate": 1000}
    rig = start("replay.launch.py", **words)
    truth, outputs = rig.listen(Imu, "/imu/truth", raw=True), []
    rig.node.create_subscription(Imu, "imu/data_denoised", outputs.append, len(gyro), raw=True)
    rig.wait(lambda: rig.process.poll() is not None)
    taken = -1
    while taken < (taken := len(outputs)):  # Our own queue is still full.
        rig.idle(1.0)
    assert (rig.exit_status(), len(outputs), len(truth)) == (0, len(gyro), 0), rig.log
    assert np.allclose(wire.rates(outputs)[-100:], gd.denoise(gyro, 200.0, "lowpass")[-100:])


@pytest.mark.parametrize(
    ("words", "error"),
    [
        (["denoise.launch.py", "params_file:=nowhere.yaml"], "'nowhere.yaml' does not exist"),
        (["replay.launch.py", "bag:=nowhere"], "bag 'nowhere' does not exist"),
        (["gimbal.launch.py", "lever_arm_m:=long"], "lever_arm_m must be a number"),
    ],
)
def test_a_bad_argument_fails_a_launch_that_has_no_parent(words, error):
    done = ros2("launch", "gyro_denoise", *words)
    assert done.returncode != 0 and error in done.stdout + done.stderr


def test_the_arguments_are_listed():
    listing = ros2("launch", "gyro_denoise", "replay.launch.py", "--show-args").stdout
    assert all(f"'{name}'" in listing for name in ("bag", "topics", "respawn", "remove_bias"))
