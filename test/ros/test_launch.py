"""The launch files under the real `ros2 launch`. They need ROS, with this package installed."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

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
SCRIPTED_PARENT = """
import runpy
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import *
from launch.launch_description_source import LaunchDescriptionSource
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration as Var
from launch_ros.actions import PushRosNamespace, SetRemap

FILE = get_package_share_directory("gyro_denoise") + "/launch/denoise.launch.py"
embedded = runpy.run_path(FILE)["generate_launch_description"]
source = {source}
motor_driver = ExecuteProcess(cmd=["sleep", "600"], name="motor_driver")

def include(**passed):
    return IncludeLaunchDescription(source, launch_arguments=passed.items())

def show(name):
    return LogInfo(msg=[name, " is now ", Var(name, default="unset"), "."])

def generate_launch_description():
    return {description}
"""
FROM_FILE = "PythonLaunchDescriptionSource(FILE)"
RAISES_ON_SIGUSR1 = """
import runpy, signal, sys
signal.signal(signal.SIGUSR1, lambda *_: int("a bug"))
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""
SHOWS_EKF_INPUTS = """
import numpy, rclpy
rclpy.init()
node = rclpy.create_node("any", automatically_declare_parameters_from_overrides=True)
for name in ("odom0", "imu0"):
    topic, fused = (node.get_parameter(name + end).value for end in ("", "_config"))
    print(name, node.resolve_topic_name(topic), numpy.flatnonzero(fused).tolist(), "of", len(fused))
while not node.count_subscribers("/wheels"):
    rclpy.spin_once(node, timeout_sec=0.1)
print("the filter hears the wheels")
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

    def pid(self, number):
        """Of the latest start of the process that `launch` gave this number."""
        return int(re.findall(rf"-{number}\]: process started with pid \[(\d+)", self.log)[-1])

    def assert_robot_runs(self):
        time.sleep(1.0)
        assert self.process.poll() is None and "SIGINT" not in self.log, self.log
        os.kill(self.pid(1), 0)


@pytest.fixture
def launch(stack, tmp_path):
    return lambda *words, **options: Launch(stack, tmp_path / "launch.log", *words, **options)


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


@pytest.fixture
def scripted(launch, tmp_path):
    """A Python launch file whose description is this expression, in `SCRIPTED_PARENT`'s terms."""

    def start(description, *words, source=FROM_FILE):
        path = tmp_path / "robot.launch.py"
        path.write_text(SCRIPTED_PARENT.format(description=description, source=source))
        return launch(path, *words)

    return start


def test_every_argument_reaches_the_node(start, params_file):
    names = {"input": "driver", "output": "clean", "name": "gyro"}
    file = params_file("cutoff_hz: 7")
    rig = start("denoise.launch.py", filter="lowpass", params_file=file, **names)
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


def test_a_parent_in_the_style_of_nav2(scripted, tmp_path):
    nav2 = tmp_path / "nav2.yaml"  # Its own nodes get a rewritten copy, as rcl refuses this one.
    nav2.write_text("amcl:\n  ros__parameters:\n    pose: [0, 0.5]\n    max_beams: 60\n")
    description = (
        "LaunchDescription([GroupAction([PushRosNamespace(Var('namespace')), include()])])"
    )
    robot = scripted(description, "namespace:=rover1", f"params_file:={nav2}", "output:=screen")
    robot.wait_for(" is ready: ")
    assert "ready: /rover1/imu/data_raw -> /rover1/imu/data_denoised; default" in robot.log
    left_out = re.findall(r"not using the parent launch's (\w+)", robot.log)
    assert sorted(left_out) == ["namespace", "output", "params_file"]


def test_the_manuals_scoped_group_keeps_everything_else_out(launch, tmp_path):
    manual = (Path(__file__).parents[2] / "docs/methods/launching.md").read_text()
    group = re.search(r"```xml\n(<group.*?)```", manual, re.S)[1]
    (tmp_path / "robot.launch.xml").write_text(f"<launch>{group}</launch>")
    robot = launch(tmp_path / "robot.launch.xml", "namespace:=rover1", "filter:=ekf", "output:=map")
    robot.wait_for("auto is ready: /rover1/imu/raw -> /rover1/imu/data_denoised")
    assert "parent launch" not in robot.log


@pytest.mark.parametrize("source", [FROM_FILE, "LaunchDescriptionSource(embedded())"])
def test_a_reused_source_gives_back_the_parents_present_values(scripted, source):
    description = """LaunchDescription([
        SetLaunchConfiguration("namespace", "a"), include(namespace="x", input="x"), show("input"),
        SetLaunchConfiguration("namespace", "b"), include(namespace="y"), show("namespace"),
        include(),
    ])"""
    robot = scripted(description, "input:=raw", source=source)
    robot.wait_for(" is ready: ", times=3)
    assert sorted(re.findall(r"is ready: (\S+)", robot.log)) == ["/b/raw", "/x/x", "/y/raw"]
    assert "input is now raw." in robot.log and "namespace is now b." in robot.log


@pytest.mark.parametrize("form", ["embedded()", "*embedded().entities"])
def test_an_embedded_description_reads_the_parents_arguments_and_leaves_them(scripted, form):
    description = f"""LaunchDescription([
        motor_driver,
        GroupAction([{form}], launch_configurations={{"plot": "ture"}}),
        GroupAction([{form}], launch_configurations={{"name": "left"}}),
        {form}, show("input"), show("output"),
    ])"""
    robot = scripted(description, "input:=raw", "map:=lab")
    robot.wait_for("[left]: auto is ready: /raw"), robot.wait_for("[denoise_node]: auto is ready")
    robot.assert_robot_runs()
    assert "was not started: plot must be" in robot.log and "unknown" not in robot.log
    assert "input is now raw." in robot.log and "output is now unset." in robot.log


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


@pytest.mark.parametrize(
    ("file", "crash"), [("denoise.launch.py", signal.SIGUSR1), ("demo.launch.py", signal.SIGKILL)]
)
def test_respawn_brings_a_crashed_node_back(launch, tmp_path, file, crash):
    (tmp_path / "buggy.py").write_text(RAISES_ON_SIGUSR1)
    prefix = f"launch-prefix:={sys.executable} {tmp_path}/buggy.py"
    alone = launch("gyro_denoise", file, "respawn:=true", "remove_bias:=true", prefix)
    alone.wait_for("no input on" if crash == signal.SIGUSR1 else " is ready: ")
    os.kill(alone.pid(1), crash)
    alone.wait_for("remove_bias=True", times=2)
    assert f"exit code {1 if crash == signal.SIGUSR1 else -9}," in alone.log


@pytest.mark.parametrize(
    ("file", "setting"),
    [("denoise", "rate_hz: -1"), ("denoise", "rate_hz: [1, 2.0]"), ("demo", "filter: atuo")],
)
def test_respawn_reports_a_bad_setting_once(launch, params_file, file, setting):
    words = ["respawn:=true", f"params_file:={params_file(setting)}"]
    alone = launch("gyro_denoise", f"{file}.launch.py", *words)
    while alone.process.poll() is None:
        assert alone.log.count("process started") < 2, alone.log
        time.sleep(0.1)
    assert alone.log.count("] error: ") == alone.log.count("is not restarted") == 1, alone.log


def test_a_refused_node_leaves_its_parent_and_other_respawns_alone(scripted):
    description = """LaunchDescription([motor_driver, GroupAction([
        include(respawn="true", name="bad", filter="atuo"),
        SetRemap("imu/data_raw", "remapped"), include(respawn="true"),
    ])])"""
    robot = scripted(description)
    robot.wait_for("/bad is not restarted"), robot.wait_for("is ready: /remapped")
    os.kill(robot.pid(3), signal.SIGKILL)
    robot.wait_for("is ready: /remapped", times=2)
    robot.assert_robot_runs()
    assert robot.log.count("did you mean 'auto'") == 1


def test_the_two_imu_example(launch):
    both = launch("gyro_denoise", "two_imus.launch.xml")
    both.wait_for("/base/imu/data_raw -> /base/imu/data_denoised; remove_bias=True")
    both.wait_for("/camera/imu -> /camera/denoised_imu; default settings")


def test_the_ekf_example_gives_each_node_its_settings(launch, tmp_path):
    """robot_localization need not be installed: a node in its place says what it was given."""
    program = tmp_path / "lib/robot_localization/ekf_node"
    marker = tmp_path / "share/ament_index/resource_index/packages/robot_localization"
    for path, text in ((program, f"#!{sys.executable}{SHOWS_EKF_INPUTS}"), (marker, "")):
        path.parent.mkdir(parents=True)
        path.write_text(text)
    program.chmod(0o755)
    env = os.environ | {"AMENT_PREFIX_PATH": f"{tmp_path}:{os.environ['AMENT_PREFIX_PATH']}"}
    both = launch("gyro_denoise", "ekf.launch.xml", "input:=/imu", "odom:=/wheels", env=env)
    both.wait_for("odom0 /wheels [6, 7] of 15")
    both.wait_for("imu0 /imu/data_denoised [9, 10, 11] of 15")
    both.wait_for("/imu -> /imu/data_denoised"), both.wait_for("the filter hears the wheels")
    assert "remove_bias=True" in both.log and "[WARNING]" not in both.log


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
