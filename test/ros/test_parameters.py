from pathlib import Path

import numpy as np
import pytest
import yaml
from signals import as_messages, simulated

import gyro_denoise as gd
from benchmarks import wire
from gyro_denoise.messages.node_params import node_specs

pytest.importorskip("rclpy")

from rcl_interfaces.msg import Parameter
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters


@pytest.mark.parametrize(
    ("node", "setting", "words"),
    [
        (
            "irwe_akf_node",
            "proces_noise_ratio: 0.1",
            ["proces_noise_ratio", "'process_noise_ratio'"],
        ),
        ("irwe_akf_node", "process_noise_ratio: -1", ["process_noise_ratio", "from 1e-09"]),
        ("irwe_akf_node", "process_noise_ratio: true", ["process_noise_ratio", "True"]),
        ("shakf_node", "mode: papr", ["mode", "did you mean 'paper'"]),
        ("shakf_node", "noise_std_rad_s: [0.1, 0.2]", ["2 entries for 3 axes"]),
        ("shakf_node", "noise_std_rad_s: [1, 0.2, 0.3]", ["parameter file"]),
        ("shakf_node", "filter: auto", ["use denoise_node"]),
        ("denoise_node", "filter: shakff", ["did you mean 'shakf'"]),
        ("imu_sim_node", "presett: fog", ["did you mean 'preset'"]),
    ],
)
@pytest.mark.slow(but="denoise_node-filter: shakff-words7")
def test_a_bad_setting_is_named_and_stops_the_node(start, params_file, node, setting, words):
    rig = start(node, "--params-file", params_file(setting))
    assert rig.exit_status() == 1
    assert all(word in rig.log for word in words), rig.log
    assert "Traceback" not in rig.log


@pytest.mark.slow
def test_settings_of_other_nodes_only_warn(start, params_file):
    rig = start("denoise_node", "--params-file", params_file("wheel_base: 0.4"))
    assert rig.status("'wheel_base' is unknown").level == b"\x01"


@pytest.mark.slow
def test_a_file_keyed_to_another_name_is_noticed(start, params_file):
    rig = start("denoise_node", "--params-file", params_file("rate_hz: 100.0", key="old_name"))
    assert rig.name in rig.status("no setting in params.yaml").message


@pytest.mark.slow
def test_every_parameter_has_a_descriptor(start):
    specs = node_specs("fusion_kf")
    answer = start("fusion_kf_node").call(
        DescribeParameters, "describe_parameters", names=list(specs)
    )
    described = {descriptor.name: descriptor for descriptor in answer.descriptors}
    assert {name: d.description for name, d in described.items()} == {
        name: spec.help for name, spec in specs.items()
    }
    assert described["rate_hz"].read_only and not described["remove_bias"].read_only
    assert described["max_gap_s"].floating_point_range[0].from_value == specs["max_gap_s"].low


def test_tuning_changes_at_run_time_and_bad_changes_are_refused(start, params_file):
    chunk = simulated()
    messages, stamps = as_messages(chunk)
    rig = start("irwe_akf_node", "--params-file", params_file("process_noise_ratio: 1e-3"))
    rig.send(messages[:800])

    for name, value, reason in [
        ("process_noise_ratio", 10**6, "process_noise_ratio"),
        ("process_noise_ratio", True, "process_noise_ratio"),
        ("process_noise_ratio", "fast", "process_noise_ratio"),
        ("noise_std_rad_s", [0.1, 0.2], "2 entries"),
        ("window_samples", 10, "read-only"),
    ]:
        result = rig.set(name, value)
        assert not result.successful and reason in result.reason
    assert rig.set("process_noise_ratio", 1).successful
    rig.send(messages[800:])

    library = gd.Denoiser("irwe_akf", process_noise_ratio=1e-3)
    before = library.process(chunk.gyro[:800], stamp=stamps[:800])
    library.configure(process_noise_ratio=1.0)
    after = library.process(chunk.gyro[800:], stamp=stamps[800:])
    assert np.array_equal(wire.rates(rig.outputs), np.concatenate([before, after]))


@pytest.mark.parametrize("name", ["fog", "mems", "gimbal", "shakf"])
@pytest.mark.slow
def test_shipped_files_reach_a_renamed_node(start, name):
    path = Path(__file__).parents[2] / "config" / f"{name}.yaml"
    rig = start("denoise_node", "-r", "__node:=renamed", "--params-file", str(path))
    rig.wait(lambda: "is ready" in rig.log)
    assert "default settings" not in rig.log or "shakf is ready" in rig.log
    assert "ignored" not in rig.status().message


def send(rig, changes):
    results = rig.call(SetParameters, "set_parameters", parameters=changes).results
    return {c.name: result.reason for c, result in zip(changes, results) if not result.successful}


def dump(rig):
    from rclpy.parameter import parameter_value_to_python

    names = rig.call(ListParameters, "list_parameters").result.names
    values = rig.call(GetParameters, "get_parameters", names=names).values
    return dict(zip(names, map(parameter_value_to_python, values)))


@pytest.fixture
def ros2_param(ros):
    """The functions with which `ros2 param set` and `load` read their text."""
    if not hasattr(ros.parameter, "get_parameter_value"):
        pytest.skip("this rclpy leaves that to the ros2 command")
    return ros.parameter


def test_numbers_that_ros2_param_set_sends_as_text_are_taken(start, ros2_param):
    def typed(**texts):
        read = ros2_param.get_parameter_value
        return send(rig, [Parameter(name=name, value=read(text)) for name, text in texts.items()])

    rig = start("irwe_akf_node")
    meant = {
        "process_noise_ratio": ("1e-4", 1e-4),
        "noise_std_rad_s": ("[1e-3, 2e-3, 3e-3]", [1e-3, 2e-3, 3e-3]),
        "initial_bias_rad_s": ("[0, 0.5, -1e-3]", [0.0, 0.5, -1e-3]),
        "initial_bias_std_rad_s": ("1e-2", [0.01]),
        "hold_samples": ("1e1", 10),
    }
    assert not typed(**{name: text for name, (text, _) in meant.items()})
    refused = typed(process_noise_ratio="1e9", max_gap_s="nan", remove_bias="1", rate_hz="1e2")
    assert len(refused) == 4 and "read-only" in refused["rate_hz"]
    stored = dump(rig)
    assert {name: stored[name] for name in meant} == {n: value for n, (_, value) in meant.items()}


@pytest.mark.slow
def test_a_node_loads_its_own_dump_and_starts_from_it(start, params_file, ros2_param, tmp_path):
    given = "noise_std_rad_s: [1e-5, 0.001, 2e-5]\n    wheel_slip: 1e-6"
    rig = start("fusion_kf_node", "--params-file", params_file(given))
    before, path = dump(rig), tmp_path / "dump.yaml"
    path.write_text(yaml.dump({"/**": {"ros__parameters": before}}))
    assert rig.set("bias_drift_rad_s2", 0.5).successful
    loaded = ros2_param.parameter_dict_from_yaml_file(str(path), use_wildcard=True)
    assert send(rig, list(loaded.values())) == {}
    assert dump(rig) == before
    assert dump(start("fusion_kf_node", "--params-file", str(path))) == before


@pytest.mark.parametrize("elsewhere", ["", "/**:\n  ros__parameters:\n    use_sim_time: true\n"])
@pytest.mark.slow
def test_use_sim_time_does_not_hide_that_a_file_missed(start, params_file, elsewhere):
    path = params_file("rate_hz: 100.0\n    use_sim_time: true", key="old_name")
    path.write_text(elsewhere + path.read_text())
    start("denoise_node", "--params-file", path, rate_hz=50).status("no setting in params.yaml")
