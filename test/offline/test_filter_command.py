"""`filter` gives what a node would, and never costs the user a file."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from offline_support import (
    DEG,
    decoded,
    load,
    rates,
    read_bag,
    tumbling,
    vectors,
    write_bag,
    write_csv,
)

import gyro_denoise as gd
from gyro_denoise.messages.node_params import NodeParams
from gyro_denoise.params import build

GYRO = rates(5000) + 0.2 * np.sin(np.arange(5000) / 50)[:, None] * (np.arange(5000) > 999)[:, None]


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return write_bag(tmp_path_factory.mktemp("input") / "bag", GYRO)


@pytest.mark.parametrize("name", gd.FILTERS)
def test_csv_is_the_librarys_output(cli, bag, name):
    assert cli("filter", bag, "-o", "out.csv", "--filter", name).status == 0
    source = load(bag)
    expected = gd.denoise(source.gyro, filter=name, stamp=source.stamp, accel=source.accel)
    with open("out.csv") as file:
        assert file.readline() == "time,wx,wy,wz\n"
        np.testing.assert_array_equal(
            np.loadtxt(file, delimiter=","), np.c_[source.stamp, expected]
        )


@pytest.mark.parametrize(
    "output", [["out"], ["out", "--storage", "mcap"], ["out.db3"], ["out.mcap", "--compress"]]
)
@pytest.mark.heavy
def test_a_bag_keeps_every_other_byte(cli, bag, tmp_path, output):
    assert cli("filter", bag, "-o", *output).status == 0
    written = read_bag(tmp_path / output[0])
    added = written.pop("/imu/data_denoised")
    assert written == read_bag(bag)
    assert [time for time, _ in added] == [time for time, _ in written["/imu/data_raw"]]
    assert vectors(decoded(added))[500:900].std() < 0.5 * GYRO[500:900].std()


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"gyro_unit": "deg/s", "accel_unit": "g"},
        {"angular_velocity_stddev": 0.02, "remove_bias": True},
        {"ignore_invalid_covariance": True, "gyro_unit": "deg/s"},
        {"filter": "ama_dwt_dmkf", "mode": "frame"},
    ],
    ids=str,
)
@pytest.mark.heavy
@pytest.mark.slow(but="{}")
def test_messages_are_those_of_the_nodes_relay(cli, tmp_path, settings):
    from gyro_denoise.messages.imu_cdr import ImuMessage
    from gyro_denoise.messages.relay import Relay

    bag = write_bag(
        tmp_path / "bag", GYRO, edit=lambda i: {"covariance": -1.0 if i % 97 == 5 else 4.0}
    )
    arguments = [f"--set={key}={value}" for key, value in settings.items()]
    assert cli("filter", bag, "-o", "out", *arguments).status == 0

    node = build(NodeParams, settings)
    stream = {key: settings[key] for key in gd.parameter_specs(node.filter) if key in settings}
    relay = Relay(gd.Denoiser(node.filter, **stream))
    for _, data in read_bag(bag)["/imu/data_raw"]:
        relay.push(ImuMessage(data, node.form))
    relay.flush()
    assert [data for _, data in read_bag(tmp_path / "out")["/imu/data_denoised"]] == list(
        relay.outbox
    )


def test_a_table_becomes_a_bag(cli, tmp_path):
    write_csv(tmp_path / "log.csv", GYRO[:500] / DEG, "t (s),gx (dps),gy (dps),gz (dps)")
    assert cli("filter", "log.csv", "-o", "out.mcap", "--output-topic", "clean").status == 0
    written = read_bag(tmp_path / "out.mcap")
    raw = decoded(written["/imu/data_raw"])
    np.testing.assert_allclose(vectors(raw), GYRO[:500])
    assert (raw[123].header.stamp.sec, raw[123].header.stamp.nanosec) == (1, 230_000_000)
    assert len(written["/clean"]) == 500


def test_a_single_axis_keeps_its_column_and_reads_back(cli, tmp_path):
    write_csv(tmp_path / "fog.csv", GYRO[:900, :1], "t (s),gyro z (rad/s)")
    result = cli("filter", "fog.csv", "-o", "out.csv", "--set", "noise_std_rad_s=0,0,0.01")
    assert result.status == 0
    loaded = load(tmp_path / "out.csv")
    assert loaded.recording.axes == "z"
    expected = gd.denoise(GYRO[:900, :1], stamp=loaded.stamp, noise_std_rad_s=0.01)
    np.testing.assert_array_equal(loaded.gyro, expected)


def test_the_user_hears_when_nothing_was_filtered(cli, tmp_path):
    write_csv(tmp_path / "short.csv", GYRO[:40])
    assert "passing samples through" in cli("filter", "short.csv", "-o", "out.csv").err


@pytest.mark.parametrize(
    ("gyro_factors", "accel_factor", "words"),
    [
        ([1.0, 1.0, 1.0], 1.0, ""),
        ([1.0, -1.0, -1.0], 1.0, "disagree on y, z; correct the sign"),
        ([2.0, 2.0, 2.0], 1.0, "2 times the rate at which gravity turns"),
        ([1.0, 1.0, 1.0], 2.0, "g, and the rates may be off by the same factor"),
    ],
)
def test_the_user_hears_when_the_gyro_and_gravity_disagree(cli, gyro_factors, accel_factor, words):
    _, gyro, accel = tumbling(20.0)
    gyro = np.vstack([np.zeros((600, 3)), gyro]) + rates(2600, std=1e-3)
    accel = np.vstack([np.tile(accel[0], (600, 1)), accel])
    header = "t (s),gx (rad/s),gy (rad/s),gz (rad/s),ax (m/s2),ay (m/s2),az (m/s2)"
    write_csv("log.csv", np.hstack([gyro * gyro_factors, accel * accel_factor]), header)
    result = cli("filter", "log.csv", "-o", "out.csv")
    assert result.status == 0 and words in result.err and ("gravity" in result.err) == bool(words)


def test_a_filters_own_warning_is_one_line(cli, tmp_path):
    write_csv(tmp_path / "slow.csv", GYRO[:200], rate_hz=10.0)
    lines = cli("filter", "slow.csv", "-o", "out.csv", "--filter", "lowpass").err.splitlines()
    assert any("cutoff_hz is" in line for line in lines)
    assert all(line.startswith("warning: ") for line in lines)


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "arguments",
    [
        "log.csv -o log.csv",
        "log.csv -o link.csv",
        "log.csv -o hard.csv",
        "log.csv -o out.csv --report log.csv",
        "log.csv -o out.csv --report out.csv",
        "log.csv -o out.csv --params p.yaml --report p.yaml",
        "log.csv -o documents",
        "log.csv -o .",
        "log.csv -o missing/out.csv",
        "bag -o bag",
        "bag -o bag/bag.db3",
        "bag -o bag/bag_1.db3",
        "bag/bag.db3 -o bag",
        "bag -o out.csv --report bag/metadata.yaml",
    ],
)
def test_force_never_reaches_an_input_or_a_foreign_folder(cli, tmp_path, arguments):
    write_csv(tmp_path / "log.csv", GYRO[:50])
    write_bag(tmp_path / "bag", GYRO[:50])
    os.symlink("log.csv", "link.csv")
    os.link("log.csv", "hard.csv")
    (tmp_path / "p.yaml").write_text("/**: {ros__parameters: {remove_bias: true}}")
    (tmp_path / "documents").mkdir()
    (tmp_path / "documents" / "thesis.tex").write_text("years of work")
    before, names = snapshot(tmp_path), set(os.listdir())
    assert cli("filter", *arguments.split(), "--force").refused()
    assert (snapshot(tmp_path), set(os.listdir())) == (before, names)


@pytest.mark.parametrize("output", ["out.csv", "out"])
@pytest.mark.heavy
def test_an_output_is_replaced_only_on_request_and_on_success(cli, tmp_path, output):
    write_csv(tmp_path / "short.csv", GYRO[:50])
    write_csv(tmp_path / "long.csv", GYRO[:90])
    with write_csv(tmp_path / "bad.csv", rates(30_000)).open("a") as file:
        file.write("1,2,x,4\n" * 9000)  # Met only after the first block has been written.
    cli("filter", "short.csv", "-o", output)
    before, names = snapshot(tmp_path), set(os.listdir())
    assert cli("filter", "long.csv", "-o", output).refused("exists", "--force")
    assert cli("filter", "bad.csv", "-o", output, "--force").refused("line 30002")
    assert snapshot(tmp_path) == before

    assert cli("filter", "long.csv", "-o", output, "--force").status == 0
    assert len(load(tmp_path / output, topic="/imu/data_denoised").gyro) == 90
    assert set(os.listdir()) == names


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda s: s.name)
@pytest.mark.slow(but="SIGINT")
def test_an_interrupted_run_leaves_nothing(tmp_path, number):
    command = [sys.executable, "-m", "gyro_denoise", "simulate", "-qo", "out", "--duration=1e4"]

    def heed_ctrl_c():  # A shell's background jobs inherit an ignored SIGINT.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c
    ) as run:
        while run.poll() is None and not any(
            p.stat().st_size > 3e6 for p in tmp_path.rglob("*.db3")
        ):
            time.sleep(0.02)
        run.send_signal(number)
        errors = run.communicate()[1]
    assert (run.returncode, os.listdir(tmp_path)) == (128 + number, []), errors
    assert b"Traceback" not in errors


def test_bad_usage_and_bad_input_have_their_own_status(cli, bag):
    assert cli("filter", bag).status == 2
    assert cli("filter", bag, "-o", "out.csv", "--rate", "-5").status == 2
    assert cli("filter", "nothing.csv", "-o", "out.csv").refused("does not exist")
    assert cli("filter", bag, "-o", "out.csv", "--filter", "shakff").refused("'shakf'")
    assert cli("filter", bag, "-o", "out.csv", "--set", "rate_hs=1").refused("'rate_hz'")
    assert cli("filter", bag, "-o", "out.bag").refused(".mcap")
    assert cli("filter", bag, "-o", "out", "--output-topic", "chatter").refused("--output-topic")


def test_every_parameter_is_listed(cli):
    listing = cli("filter", "--list-params", "--filter", "shakf").out
    for name, spec in gd.parameter_specs("shakf").items():
        assert name in listing and spec.help in listing


def test_a_side_topic_that_cannot_be_replayed_is_named(cli, tmp_path):
    bag = write_bag(tmp_path / "bag", GYRO[:500])
    sides = ["--set=still_topic=odom", "--set=temperature_topic=/imu/data_raw"]
    result = cli("filter", bag, "-o", "out.csv", *sides)
    assert result.status == 0 and "the bag has no topic odom" in result.err
    assert "not sensor_msgs/msg/Temperature" in result.err
    assert "still_topic has no effect" in cli("filter", "out.csv", "-o", "2.csv", sides[0]).err


def test_the_state_file_is_neither_read_nor_written(cli, tmp_path):
    write_csv(tmp_path / "log.csv", GYRO[:900])
    (tmp_path / "p.yaml").write_text("/**: {ros__parameters: {state_file: state.csv}}")
    result = cli("filter", "log.csv", "-o", "out.csv", "--params", "p.yaml")
    assert result.status == 0 and "state_file is neither read nor written" in result.err
    assert cli("filter", "log.csv", "-fo", "state.csv", "--params", "p.yaml").refused("state_file")
    assert sorted(os.listdir()) == ["log.csv", "out.csv", "p.yaml"]


def shaken(samples):
    """Vibration far above the noise, at 100 Hz."""
    time = np.arange(samples)[:, None] / 100.0
    return sum(0.3 * np.sin(2 * np.pi * hz * time + [0, 1, 2]) for hz in (3.1, 7.3))


def late_rest():
    gyro = rates(3000, std=1e-3)
    gyro[:2400] += shaken(2400)
    return gyro


def test_the_unchanged_share_is_of_the_whole_recording_and_per_axis(cli, tmp_path):
    write_csv(tmp_path / "log.csv", late_rest())
    given = "--set=noise_std_rad_s=0,0,0.001"
    result = json.loads(cli("filter", "log.csv", "-o", "out.csv", "--json", given).out)
    shares = (load("out.csv").gyro == load("log.csv").gyro).mean(axis=0)
    assert result["unchanged_share"] == pytest.approx(dict(zip("xyz", shares)))
    assert shares[0] > 0.8 and shares[2] < shares[0] and result["format"] == 1
    words = cli("filter", "log.csv", "-fo", "out.csv", given)
    assert f"{100 * shares[0]:.1f}".removesuffix(".0") + " % on x" in words.out
    assert "Denoised" not in words.out and "--smooth" in words.err and "wiener" in words.err


@pytest.mark.parametrize(
    "settings",
    [[], ["noise_std_rad_s=1e-3", "remove_bias=true", "freeze_bias=true", "initial_bias_rad_s=1"]],
)
def test_denoised_is_not_said_of_vibration_that_was_kept(cli, tmp_path, settings):
    write_csv(tmp_path / "log.csv", shaken(2000) + rates(2000, std=1e-3))
    result = cli("filter", "log.csv", "-o", "out.csv", *(f"--set={one}" for one in settings))
    assert "Almost nothing" in result.out and "Denoised" not in result.out
    assert "--filter wiener" in result.err


def test_a_clean_run_with_a_dead_axis_gets_no_advice(cli, tmp_path):
    write_csv(tmp_path / "log.csv", GYRO * [1.0, 0.0, 1.0])
    result = cli("filter", "log.csv", "-o", "out.csv")
    assert "Denoised with auto" in result.out and "wiener" not in result.err


@pytest.mark.heavy
def test_smooth_is_the_librarys_in_a_table_and_in_a_bag(cli, tmp_path):
    gyro, absent = np.tile(GYRO, (2, 1)), np.arange(10_000) % 97 == 5
    bag = write_bag(tmp_path / "bag", gyro, edit=lambda i: {"covariance": -1.0 * absent[i]})
    source, expected = load(bag), gyro.copy()
    inputs = {"stamp": source.stamp[~absent], "accel": source.accel[~absent]}
    expected[~absent] = gd.smooth(gyro[~absent], remove_bias=True, **inputs)
    for output in ("out.csv", "out"):
        result = cli("filter", bag, "-o", output, "--smooth", "--set=remove_bias=true")
        assert "Denoised with --smooth" in result.out
    np.testing.assert_array_equal(load("out.csv").gyro, expected)
    written = read_bag(tmp_path / "out")
    np.testing.assert_array_equal(vectors(decoded(written.pop("/imu/data_denoised"))), expected)
    assert written == read_bag(bag) and sorted(os.listdir()) == ["bag", "out", "out.csv"]


@pytest.mark.heavy
def test_smooth_hears_a_bags_side_topics(cli):
    from test_calibrate_command import warming_bag

    bag = warming_bag("bag", ["/imu/temp"])
    fixed = ["remove_bias=true", "freeze_bias=true", "bias_curve_temperatures_c=20,40"]
    fixed = [f"--set={one}" for one in (*fixed, "bias_curve_rad_s=0,0,0,0.01,0,0")]
    cli("filter", bag, "-o", "without.csv", "--smooth", *fixed)
    cli("filter", bag, "-o", "with.csv", "--smooth", *fixed, "--set=temperature_topic=/imu/temp")
    warming = [
        np.diff(load(f).gyro[:, 0].reshape(2, -1).mean(1)) for f in ("without.csv", "with.csv")
    ]
    assert np.concatenate(warming) == pytest.approx([0.005, 0.0], abs=4e-4)


def test_smooth_says_what_it_cannot_do(cli, tmp_path):
    write_csv(tmp_path / "log.csv", GYRO[:40])
    assert cli("filter", "log.csv", "-o", "out.csv", "--smooth", "--filter", "kf").status == 2
    assert cli("filter", "log.csv", "-o", "out.csv", "--smooth", "--report", "r.html").status == 2
    (tmp_path / "p.yaml").write_text("/**: {ros__parameters: {filter: wiener, bandwidth_hz: 5.0}}")
    result = cli("filter", "log.csv", "-o", "out.csv", "--smooth", "--params", "p.yaml")
    assert "ignores filter, bandwidth_hz" in result.err and "needs a noise level" in result.err
    absent = write_bag(tmp_path / "bag", GYRO[:50], edit=lambda _: {"covariance": -1.0})
    assert "Almost nothing" in cli("filter", absent, "-o", "out", "--smooth").out


@pytest.mark.parametrize("how", [[], ["--smooth"]])
def test_a_quick_turn_at_a_low_sample_rate_keeps_its_angle(cli, tmp_path, how):
    gyro = rates(300, std=4e-4)
    gyro[180:190, 2] += 1.2 * np.sin(np.pi * np.arange(10) / 10) ** 2
    write_csv(tmp_path / "log.csv", gyro, rate_hz=10.0)
    assert cli("filter", "log.csv", "-o", "out.csv", *how).status == 0
    assert load("out.csv").gyro[175:200, 2].sum() / 10.0 == pytest.approx(0.6, abs=0.002)
