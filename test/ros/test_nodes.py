"""The main job, and the statistics that go with it."""

import math
import os
import signal

import numpy as np
import pytest
from signals import TRACKING, as_messages, simulated
from uncompiled import use_uncompiled

import gyro_denoise as gd
from benchmarks import wire
from gyro_denoise.kernel import COMPILED

pytest.importorskip("rclpy")

from geometry_msgs.msg import Vector3Stamped
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

NODES = [f"{name}_node" for name in TRACKING]


def without_rates(messages):
    return np.delete(wire.bodies(messages), [13, 14, 15], axis=1)


@pytest.mark.parametrize("name", TRACKING)
@pytest.mark.long
def test_real_recordings_come_out_whole_and_equal_to_the_library(start, recording, name):
    """Set GYRO_DENOISE_WHOLE to send all 2.8 hours of the ADIS recording, not its first 5 min."""
    rig = start(f"{name}_node")
    for source in ("adis16405_rest", "kvh1750_fog", "broad_slow"):
        data = recording(source)
        cut = source == "adis16405_rest" and not os.environ.get("GYRO_DENOISE_WHOLE")
        part = slice(30_000 if cut else None)
        gyro, accel = data["gyro"][part], data["accel"][part] if "accel" in data else None
        stamps = wire.stamps_ns(len(gyro), data["rate_hz"])
        assert rig.call(Trigger, "reset").success
        out = rig.send(wire.encode(stamps, gyro, accel))
        expected = gd.denoise(gyro, filter=name, stamp=wire.seconds(stamps), accel=accel)
        assert np.array_equal(wire.rates(out), expected), source
        assert not np.array_equal(expected, gyro)


@pytest.mark.parametrize(
    ("node", "params"),
    [
        *((node, {}) for node in NODES),
        ("wiener_node", {"bandwidth_hz": 20}),
        ("denoise_node", {}),
        ("denoise_node", {"filter": "lowpass", "cutoff_hz": 30}),
        ("denoise_node", {"filter": "shakf", "fast_executor": False}),
    ],
)
@pytest.mark.slow(but="denoise_node-params6")
def test_one_output_per_input_with_only_the_rates_changed(start, node, params):
    chunk = simulated()
    messages, stamps = as_messages(chunk, frame_id="imu_link_ned", gyro_variance=0.01)
    out = start(node, **params).send(messages)

    library = {key: value for key, value in params.items() if key != "fast_executor"}
    if node != "denoise_node":
        library["filter"] = node.removesuffix("_node")
    expected = gd.denoise(chunk.gyro, stamp=stamps, accel=chunk.accel, **library)
    assert np.array_equal(wire.rates(out), expected)
    assert [message[4:29] for message in out] == [message[4:29] for message in messages]
    assert np.array_equal(without_rates(out), without_rates(messages))


@pytest.mark.slow
def test_built_with_no_c_compiler_a_node_gives_the_same_output_and_the_remedy(start, tmp_path):
    chunk = simulated(7.0)
    messages, stamps = as_messages(chunk)
    rig = start("denoise_node", before=use_uncompiled(tmp_path))
    expected = gd.denoise(chunk.gyro, stamp=stamps)
    assert np.allclose(wire.rates(rig.send(messages)), expected, rtol=0, atol=1e-5)
    status = rig.status("running interpreted", level=1)
    assert "install a C compiler" in status.message and "install a C compiler" in rig.log


@pytest.mark.parametrize("name", gd.FILTERS)
@pytest.mark.slow(but="auto")
def test_a_running_node_has_imported_no_heavy_library(start, tmp_path, name):
    code = "import atexit, sys; atexit.register(lambda: print('modules:', *sys.modules))"
    stages = {"remove_bias": True, "spike_guard": True, "tracking_notches": 1}
    rig = start("denoise_node", before=code, filter=name, state_file=tmp_path / "state", **stages)
    rig.send(as_messages(simulated(30.0, motion="rest"))[0], late=5000 * (name == "dwt"))
    rig.wait(lambda: rig.values()["x angle_random_walk (rad/sqrt(s))"] != "not identifiable")
    assert rig.stop(signal.SIGINT) == 0
    modules = set(rig.log.partition("modules:")[2].split())
    assert "numpy" in modules and not modules & {"scipy", "matplotlib", "tqdm", "rosbags"}


def test_diagnostics_and_plot_topics(start):
    rig = start("irwe_akf_node")
    topics = "noise_in noise_out innovation_mean innovation_std nis angle_random_walk lag"
    topics = [*topics.split(), "bias_instability", "gyro_bias", "gyro_bias_std"]
    plots = {topic: rig.listen(Vector3Stamped, f"{rig.name}/{topic}") for topic in topics}
    messages, stamps = as_messages(simulated(40.0, motion="rest"), frame_id="<b>imu</b>")
    rig.send(messages[:-1])
    rig.values()
    rig.send(messages[-1:])
    rig.wait(lambda: all(heard for heard in plots.values()))
    values = rig.values()

    assert float(values["rate (Hz)"]) == pytest.approx(200.0)
    assert values["samples"] == values["messages"] == "8000"
    assert values["gaps"] == values["bad_samples"] == "0"
    assert float(values["time_per_sample (s)"]) > 0.0 and float(values["jitter (s)"]) < 1e-6
    for axis in "xyz":
        raw = float(values[f"{axis} allan_in at 0.005 s (rad/s)"])
        assert float(values[f"{axis} allan_out at 0.005 s (rad/s)"]) < 0.2 * raw
        walk = float(values[f"{axis} angle_random_walk (rad/sqrt(s))"])
        assert walk == pytest.approx(math.radians(1.2) / 60.0, rel=0.1)
        assert values[f"{axis} rate_ramp (rad/s^2)"] == "not identifiable"
        assert 0.8 < float(values[f"{axis} nis"]) < 1.2
    assert all(v == "not identifiable" or math.isfinite(float(v)) for v in values.values())
    assert "<" not in rig.statuses["stream"].hardware_id
    assert ("interpreted" in rig.log) != COMPILED

    last = {topic: heard[-1] for topic, heard in plots.items()}
    assert last["noise_out"].vector.x < 0.3 * last["noise_in"].vector.x
    assert last["angle_random_walk"].vector.z == pytest.approx(walk, rel=0.05)
    assert {m.header.stamp.sec + m.header.stamp.nanosec * 1e-9 for m in last.values()} == {
        stamps[-1]
    }


@pytest.mark.slow
def test_a_start_in_motion_passes_through_and_says_so(start):
    stamps = wire.stamps_ns(1000, 200.0)
    gyro = np.cumsum(np.random.default_rng(0).normal(0.0, 0.05, (1000, 3)), axis=0)
    rig = start("shakf_node")
    assert np.array_equal(wire.rates(rig.send(wire.encode(stamps, gyro))), gyro)
    assert rig.status("noise level is not trusted").level == b"\x01"


@pytest.mark.parametrize("ending", ["silence", "signal"])
@pytest.mark.slow
def test_frames_come_out_late_with_their_stamps_and_the_last_is_flushed(start, ending):
    chunk = simulated(30.0)
    messages, stamps = as_messages(chunk)
    rig = start("ama_dwt_dmkf_node", mode="frame")
    assert len(rig.send(messages, late=5000)) < len(messages)
    if ending == "signal":
        rig.wait(lambda: rig.outputs)
        rig.idle(0.5)
        rig.process.send_signal(signal.SIGINT)
        heard = 0
        while heard < len(rig.outputs) < len(messages):  # Our queue outlives the node.
            heard = len(rig.outputs)
            rig.idle(3.0)
    else:
        assert float(rig.values()["delay (s)"]) > 4096 / 200.0
    rig.wait(lambda: len(rig.outputs) == len(messages))
    expected = gd.denoise(chunk.gyro, filter="ama_dwt_dmkf", mode="frame", stamp=stamps)
    assert np.array_equal(wire.rates(rig.outputs), expected)
    assert [message[4:12] for message in rig.outputs] == [message[4:12] for message in messages]


@pytest.mark.slow
def test_paper_mode_says_what_it_costs(start):
    rig = start("shakf_node", mode="paper")
    assert rig.status("erases real motion").level == b"\x01"
    assert "erases real motion" in rig.log


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda s: s.name)
@pytest.mark.parametrize("fast", [True, False])
@pytest.mark.slow(but="True-SIGINT")
def test_signals_end_a_busy_node_quietly(start, number, fast):
    rig = start("denoise_node", fast_executor=fast)
    messages, _ = as_messages(simulated(5.0))
    rig.send(messages[:200])
    for index, message in enumerate(messages[200:]):
        rig.connect().publish(message)
        if index in (100, 101):  # A terminal and `ros2 launch` each send one.
            rig.process.send_signal(number)
    assert rig.exit_status() == 0
    assert "Traceback" not in rig.log


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda s: s.name)
@pytest.mark.slow
def test_the_simulator_publishes_its_truth_and_ends_quietly(start, number):
    rig = start("imu_sim_node", preset="fog", rest_s=0, rate_hz=500, wait_for_subscribers=1)
    truth = rig.listen(Imu, "imu/truth", raw=True)
    raw = rig.listen(Imu, "imu/data_raw", raw=True)
    rig.wait(lambda: min(len(raw), len(truth)) >= 300)
    assert rig.stop(number) == 0
    assert "Traceback" not in rig.log

    expected = simulated(60.0, preset="fog", rest_s=0.0, rate_hz=500.0)
    assert np.allclose(wire.rates(raw[:300]), expected.gyro[:300], rtol=0, atol=1e-12)
    true_by_stamp = dict(zip((m[4:12] for m in raw), expected.truth))
    pairs = [
        (wire.rates([m])[0], true_by_stamp[m[4:12]]) for m in truth if m[4:12] in true_by_stamp
    ]
    assert pairs and all(np.allclose(*pair) for pair in pairs)
