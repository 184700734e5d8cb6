from pathlib import Path

import numpy as np
import pytest
from signals import as_messages, simulated

import gyro_denoise as gd
from benchmarks import wire
from gyro_denoise.messages.node_params import node_specs


def params_file(folder, text, key="/**"):
    path = folder / "params.yaml"
    path.write_text(f"{key}:\n  ros__parameters:\n    {text}\n")
    return "--params-file", str(path)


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
def test_a_bad_setting_is_named_and_stops_the_node(start, tmp_path, node, setting, words):
    rig = start(node, *params_file(tmp_path, setting))
    assert rig.exit_status() == 1
    assert all(word in rig.log for word in words), rig.log
    assert "Traceback" not in rig.log


def test_settings_of_other_nodes_only_warn(start, tmp_path):
    rig = start("denoise_node", *params_file(tmp_path, "wheel_base: 0.4"))
    assert rig.status("'wheel_base' is unknown").level == b"\x01"


def test_a_file_keyed_to_another_name_is_noticed(start, tmp_path):
    rig = start("denoise_node", *params_file(tmp_path, "rate_hz: 100.0", key="old_name"))
    assert rig.name in rig.status("no setting in params.yaml").message


def test_every_parameter_has_a_descriptor(start):
    from rcl_interfaces.srv import DescribeParameters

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


def test_tuning_changes_at_run_time_and_bad_changes_are_refused(start, tmp_path):
    chunk = simulated()
    messages, stamps = as_messages(chunk)
    rig = start("irwe_akf_node", *params_file(tmp_path, "process_noise_ratio: 1e-3"))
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
def test_shipped_files_reach_a_renamed_node(start, name):
    path = Path(__file__).parents[2] / "config" / f"{name}.yaml"
    rig = start("denoise_node", "-r", "__node:=renamed", "--params-file", str(path))
    rig.wait(lambda: "is ready" in rig.log)
    assert "default settings" not in rig.log or "shakf is ready" in rig.log
    assert "ignored" not in rig.status().message
