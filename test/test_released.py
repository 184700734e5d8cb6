"""A program written against a release keeps working, and the folders keep their order."""

import ast
from pathlib import Path

from released_surface import surface

import gyro_denoise
from gyro_denoise.messages.node_params import node_specs

PACKAGE = Path(gyro_denoise.__file__).parent
LAYERS = (
    "ros cli",
    "papers report",
    "evaluate",
    "recordings",
    "simulate",
    "messages",
    "stream",
    "filters",
    "analysis",
    "kernel block sample params units errors",
)


def test_every_released_name_is_still_there():
    released = set(Path(__file__).with_name("released.txt").read_text("utf-8").splitlines())
    assert len(released) > 300
    assert sorted(released - surface(node_specs)) == []


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down_and_only_ros_has_rclpy():
    depth = {part: row for row, layer in enumerate(LAYERS) for part in layer.split()}
    wrong = []
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for name in imported(path) if not own.startswith("__") else ():
            top, part, *_ = *name.split("."), ""
            upward = top == "gyro_denoise" and depth.get(part, len(LAYERS)) < depth[own]
            if upward or (top == "rclpy" and own != "ros"):
                wrong.append(f"{path.relative_to(PACKAGE)} imports {name}")
    assert wrong == []
