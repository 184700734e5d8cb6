"""Parameter files are read as rcl reads them, and `check` finds what a launch would not."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from offline_support import load, rates, write_csv

import gyro_denoise as gd
from gyro_denoise.recordings import param_file

SHIPPED = sorted(Path(__file__).parents[2].glob("config/*.yaml"))
READ_WITH_RCL = """
import json, sys, rclpy
rclpy.init(args=["--ros-args", "--params-file", sys.argv[1]])
node = rclpy.create_node("n", namespace="a/b", automatically_declare_parameters_from_overrides=True)
print(json.dumps({k: p.value for k, p in node.get_parameters_by_prefix("").items()}, default=list))
"""
TRICKY = """
/**:
  ros__parameters:
    values: {a: 1e-3, b: 1.0e3, c: 010, d: 0x1F, e: y, f: "y", g: Off, h: 1_000, i: .5, j: -.inf}
    lists: {a: [1e-3, 2.], b: [n, on], c: [x, "y"], d: [1, 2]}
    winner: wildcard
a:
  b/n:
    ros__parameters: {winner: named, nested: true}
/*/n:
  ros__parameters: {too_shallow: true}
/*/*/n:
  ros__parameters: {deep_enough: true}
n:
  ros__parameters: {other_namespace: true}
"""


def node_file(lines, node="/**"):
    return f"{node}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)


def test_values_and_matching_are_those_of_rcl(tmp_path):
    pytest.importorskip("rclpy")
    (path := tmp_path / "p.yaml").write_text(TRICKY)
    printed = subprocess.check_output([sys.executable, "-c", READ_WITH_RCL, path], text=True)
    expected = json.loads(printed.splitlines()[-1])
    for own in ("use_sim_time", "start_type_description_service"):
        expected.pop(own, None)
    ours = {entry.key: entry.value for entry in param_file.read(path).entries_for("/a/b/n")}
    assert repr(sorted(ours.items())) == repr(sorted(expected.items()))


def test_what_is_written_reads_back_the_same_everywhere(tmp_path):
    values = {"a": 1e-7, "b": [1e22, 2.0], "c": "y", "d": "1e3", "e": "x: #\n", "f": False, "g": 3}
    (path := tmp_path / "p.yaml").write_text(param_file.dump(values, ["one\ntwo: 3"]))
    assert {entry.key: entry.value for entry in param_file.read(path).entries} == values
    assert yaml.safe_load(path.read_text()) == {"/**": {"ros__parameters": values}}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (node_file(["rate_hs: 100.0"]), [":3:", "'rate_hs'", "'rate_hz'"]),
        (node_file(["rate_hz: -1.0"]), [":3:", "rate_hz must be"]),
        (node_file(["rate_hz: true"]), ["rate_hz must be"]),
        (node_file(["rate_hz:"]), ["no value"]),
        (node_file(["noise_std_rad_s: [1, 0.5, 1]"]), ["mixes", "[1.0, 0.5, 1.0]"]),
        (node_file(["noise_std_rad_s: [0.1, 0.1]"]), ["1 or 3"]),
        (node_file(["filter: shakf", "mode: off"]), [":4:", "booleans"]),
        (node_file(["filter: shak"]), ["'shakf'"]),
        (node_file(["rate_hz: &r 1.0", "max_gap_s: *r"]), ["aliases"]),
        (node_file(["rate_hz: 1.0"], "shakf_nod"), ["'shakf_node'"]),
        (node_file(["rate_hz: 1.0"], "/imu*"), ["can match no node"]),
        (node_file(["frequency: 30.0"], "ekf"), ["no section"]),
        ("/**:\n  ros_parameters:\n    rate_hz: 1.0", ["two underscores"]),
        ("rate_hz: 100.0", ["ros__parameters"]),
        ("", ["no parameters"]),
        ("/**:\n\tros__parameters: {}", [":2:", "spaces"]),
        ("{a: " * 10_000, ["limit of 32"]),
        ("#" * (2 << 20), ["limit of 1 MB"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_check_names_the_fault(cli, tmp_path, text, words):
    (tmp_path / "p.yaml").write_text(text)
    assert cli("check", "p.yaml").refused(*words)


def test_check_lists_every_fault_and_knows_the_launched_name(cli, tmp_path):
    (tmp_path / "p.yaml").write_text(node_file(["rate_hs: 1.0", "remove_bias: 2"], "auto_node"))
    assert cli("check", "p.yaml").err.count("error: ") == 2
    assert cli("check", "p.yaml", "--node", "/left/auto_node").refused("nothing reaches")


def test_check_accepts_what_a_node_accepts(cli, tmp_path):
    ours = node_file(["rate_hz: 200", "noise_std_rad_s: 1e-3", "use_sim_time: true"])
    (tmp_path / "p.yaml").write_text(ours + node_file(["frequency: 30.0"], "ekf"))
    result = cli("check", "p.yaml", *SHIPPED)
    assert (result.status, result.err.count("error")) == (0, 0)


@pytest.mark.parametrize(
    ("arguments", "name", "std"),
    [
        ("--node irwe_akf_node", "irwe_akf", 0.02),
        ("--filter shakf", "shakf", 0.001),
        ("--filter shakf --set noise_std_rad_s=0.5", "shakf", 0.5),
        ("--node /left/renamed", "kf", 0.03),
    ],
)
def test_filter_takes_the_chosen_nodes_parameters(cli, tmp_path, arguments, name, std):
    (tmp_path / "p.yaml").write_text(
        node_file(["rate_hz: 100", "noise_std_rad_s: 1e-3", "lidar_topic: 1"])
        + node_file(["input_depth: 10"], "shakf_node")
        + node_file(["noise_std_rad_s: [0.02]"], "/left/irwe_akf_node")
        + node_file(["filter: kf", "noise_std_rad_s: 0.03"], "/left/renamed")
    )
    write_csv(tmp_path / "log.csv", gyro := rates(300))
    command = ["filter", "log.csv", "-o", "out.csv", "--params", "p.yaml"]
    assert cli(*command).refused("--node")
    assert "lidar_topic" in cli(*command, *arguments.split()).err
    expected = gd.denoise(gyro, 100.0, name, noise_std_rad_s=std)
    np.testing.assert_array_equal(load(tmp_path / "out.csv").gyro, expected)


PLAIN = "# 20 °C\n" + node_file(["remove_bias: true"])
ENCODINGS = {
    "utf-8-sig": True,
    "utf-16": True,
    "cp1252": False,
    "shift_jis": False,
    "utf-16-le": False,
    "utf-32": False,
}
ASK_RCL = """
import sys, rclpy
for path in sys.argv[1:]:
    try:
        rclpy.init(args=["--ros-args", "--params-file", path], context=rclpy.Context())
        print("verdict: read")
    except Exception:
        print("verdict: refused")
"""


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_check_fails_an_encoding_that_only_the_other_commands_read(cli, tmp_path, encoding):
    (path := tmp_path / "p.yaml").write_bytes(PLAIN.encode(encoding))
    result = cli("check", path)
    assert result.status == 0 if ENCODINGS[encoding] else result.refused("save it as UTF-8")
    file = param_file.read(path)
    assert file.entries[0].value is True and not any(p.fatal for p in file.problems)


def test_those_are_the_encodings_that_rcl_reads(tmp_path):
    pytest.importorskip("rclpy")
    for encoding in ENCODINGS:
        (tmp_path / encoding).write_bytes(PLAIN.encode(encoding))
    command = [sys.executable, "-c", ASK_RCL, *(tmp_path / encoding for encoding in ENCODINGS)]
    verdicts = re.findall(r"verdict: (\w+)", subprocess.check_output(command, text=True))
    assert [verdict == "read" for verdict in verdicts] == list(ENCODINGS.values())


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("remove_bias:\u00a0true", "no-break space"),
        ("remove_bias: true\u00a0", "no-break space"),
        ("\u00a0\u00a0remove_bias: true", "no-break space"),
        ("remove_\u200bbias: true", "zero width space"),
        ("remove_bias\uff1a true", "fullwidth colon"),
        ("noise_std_rad_s: 1e\u22123", "minus sign"),
    ],
)
def test_check_names_a_character_that_passes_for_another(cli, tmp_path, line, name):
    (tmp_path / "p.yaml").write_text(node_file([line]), encoding="utf-8")
    assert cli("check", "p.yaml").refused("p.yaml:3:", name)


def test_such_characters_are_at_home_in_comments_and_prose(cli, tmp_path):
    other = node_file(["label: bay\u00a04 \u2013 north", "gap: '\u00a0'"], "ekf")
    text = node_file(["rate_hz: 100.0  # 100\u00a0Hz"]) + other
    (tmp_path / "p.yaml").write_text(text, encoding="utf-8")
    assert cli("check", "p.yaml").status == 0
