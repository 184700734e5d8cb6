"""Turns a launch file's arguments into `launch` actions."""

import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessIO, OnShutdown
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch.logging import get_logger
from launch_ros.actions import Node

from gyro_denoise.errors import InputError
from gyro_denoise.ros import INPUT, OUTPUT
from gyro_denoise.ros.launching.arguments import Argument, Arguments
from gyro_denoise.ros.launching.filter_node import FilterNode
from gyro_denoise.ros.launching.inheritance import settle
from gyro_denoise.ros.launching.playback import LOSSLESS, Playback
from gyro_denoise.ros.launching.scope import Scope
from gyro_denoise.ros.main import RESPAWNING
from launch import LaunchDescription

PACKAGE = "gyro_denoise"
_READY = b" is ready: "  # The node logs this once its filter is in charge.
_RESPAWN_DELAY_S = 1.0  # Spares the CPU, and leaves time to call a restart off.


@dataclass
class Request:
    """One use of a launch file."""

    args: Arguments
    node: FilterNode
    included: bool

    def end(self, event: Any, context: Any) -> list[Any]:
        """For `on_exit`: end the launch, but never a parent's because of a failure."""
        if context.is_shutdown or (self.included and event.returncode != 0):
            return []
        return [Shutdown(reason=f"{event.action.name} ended")]


def describe(
    declared: Mapping[str, Argument], actions: Callable[[Request], list[Any]]
) -> LaunchDescription:
    """A launch description with these arguments. Inside a parent, a mistake is only logged."""

    def start(passed: dict[str, str] | None, around: dict[str, str], included: bool) -> list[Any]:
        try:
            shipped = Path(get_package_share_directory(PACKAGE), "config")
            pushed = around.get("ros_namespace", "")
            args = settle(declared, passed, around, pushed, get_logger(PACKAGE).warning)
            return actions(Request(args, FilterNode(args, shipped, pushed), included))
        except Exception as error:  # Whatever it is, the rest of a robot must keep running.
            if not included:
                raise
            get_logger(PACKAGE).error(f"the filter was not started: {error}")
            return []

    declarations = [
        DeclareLaunchArgument(name, default_value=each.default, description=each.help)
        for name, each in declared.items()
    ]
    return LaunchDescription([Scope(declarations, start)])


def denoise(request: Request, source: Any = None) -> list[Any]:
    """The node and any windows. A `source` of samples is started once the filter is in charge."""
    wanted = request.node
    files = [wanted.params_file] if wanted.params_file else []

    def on_exit(event: Any, context: Any) -> list[Any]:
        ending = request.end(event, context) if source and not request.included else []
        if not wanted.respawn:
            return ending
        if event.returncode != os.EX_CONFIG:
            return []
        get_logger(PACKAGE).error(f"{wanted.full_name} is not restarted, as it would fail again")
        return [EmitEvent(event=ShutdownProcess(process_matcher=matches_action(node))), *ending]

    node = Node(
        package=PACKAGE,
        executable="denoise_node",
        name=request.args["name"],
        namespace=wanted.namespace,
        parameters=[*files, wanted.overrides] if wanted.overrides else files,
        remappings=list(wanted.remappings.items()),
        output="screen",
        additional_env={
            "RCUTILS_LOGGING_BUFFERED_STREAM": "0",
            RESPAWNING: str(int(wanted.respawn)),
        },
        respawn=wanted.respawn,
        respawn_delay=_RESPAWN_DELAY_S,
        on_exit=on_exit,
    )
    feed = [_when_ready(node, source)] if source else []
    return [*feed, node, *_windows(wanted)]


def demo(request: Request) -> list[Any]:
    args = request.args
    settings = {"preset": args["preset"], "motion": args["motion"]}
    sensor = Node(
        package=PACKAGE,
        executable="imu_sim_node",
        namespace=request.node.namespace,
        parameters=[settings, {"duration_s": args.number("duration_s"), "wait_for_subscribers": 1}],
        remappings=[(INPUT, request.node.topic(INPUT))],
        output="screen",
        on_exit=request.end,
    )
    return denoise(request, sensor)


def replay(request: Request) -> list[Any]:
    node = request.node
    plan = Playback(request.args, node)
    if not _is_installed("ros2bag"):
        raise InputError("replay needs `ros2 bag`; install ros-$ROS_DISTRO-rosbag2")
    for warning in plan.warnings:
        get_logger(PACKAGE).warning(warning)
    node.overrides |= LOSSLESS
    with tempfile.NamedTemporaryFile(
        "w", prefix="replay_qos_", suffix=".yaml", delete=False
    ) as qos:
        qos.write(plan.qos_overrides())

    def after_playing(event: Any, context: Any) -> list[Any]:
        if context.is_shutdown or event.returncode != 0:
            return request.end(event, context)
        words = [sys.executable, "-m", f"{__package__}.drain", node.full_name, plan.output]
        return [ExecuteProcess(cmd=words, name="wait_for_last_sample", on_exit=request.end)]

    player = ExecuteProcess(
        cmd=plan.command(Path(qos.name)), name="bag_play", output="screen", on_exit=after_playing
    )
    tidy = OnShutdown(on_shutdown=lambda *_: Path(qos.name).unlink(missing_ok=True))
    return [RegisterEventHandler(tidy), *denoise(request, player)]


def _when_ready(node: Any, action: Any) -> RegisterEventHandler:
    """Starts `action` once, however the node's output is cut into pieces or repeated."""
    waiting, recent = [action], b""

    def on_output(output: Any) -> list[Any] | None:
        nonlocal waiting, recent
        recent = recent[-len(_READY) :] + output.text
        if not waiting or _READY not in recent:
            return None
        started, waiting = waiting, []
        return started

    handler = OnProcessIO(target_action=node, on_stdout=on_output, on_stderr=on_output)
    return RegisterEventHandler(handler)


def _windows(node: FilterNode) -> list[Any]:
    """Each waits for the node by itself, and may be closed or fail without any other effect."""
    wanted = {"gyro_panel": [node.full_name]} if node.panel else {}
    if node.plot and _is_installed("rqt_plot"):
        wanted["gyro_plot"] = [f"{node.topic(name)}/angular_velocity/x" for name in (INPUT, OUTPUT)]
    elif node.plot:
        get_logger(PACKAGE).warning("no plot: install ros-$ROS_DISTRO-rqt-plot")
    return [
        Node(package=PACKAGE, executable=name, arguments=words, output="screen")
        for name, words in wanted.items()
    ]


def _is_installed(package: str) -> bool:
    return package in get_packages_with_prefixes()
