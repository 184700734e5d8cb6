"""A launch that restarts a node must be able to tell bad settings from any other failure."""

import os

import pytest

from gyro_denoise.ros.main import RESPAWNING


@pytest.mark.parametrize(
    ("setting", "error"),
    [
        ("rate_hz: -1", "rate_hz must be"),
        ("rate_hz: [1, 2.0]", "ROS refused the arguments or a parameter file"),
        ("rate_hz: []", "PARAMETER_NOT_SET"),
        ("still_topic: imu/data_raw", "cannot subscribe to imu/data_raw"),
        ("still_topic: my odom", "my odom"),
        ("still_topic: '{robot}/odom'", "{robot}/odom"),
    ],
)
@pytest.mark.parametrize(("respawning", "status"), [("0", 1), ("1", os.EX_CONFIG)])
def test_a_bad_setting(start, params_file, setting, error, respawning, status):
    env = os.environ | {RESPAWNING: respawning}
    rig = start("denoise_node", "--params-file", params_file(setting), env=env)
    assert rig.exit_status() == status, rig.log
    assert "error: " in rig.log and error in rig.log and "Traceback" not in rig.log


def test_a_failure_of_ros_itself_is_no_bad_setting(start, tmp_path):
    (tmp_path / "file").touch()
    env = os.environ | {RESPAWNING: "1", "ROS_LOG_DIR": str(tmp_path / "file/log")}
    assert start("denoise_node", env=env).exit_status() == 1
