"""`gyro-denoise calibrate` as a user types it, in a process of its own."""

import json
import subprocess
import sys

import pytest
from test_calibrate_command import warming_bag


@pytest.mark.heavy
@pytest.mark.slow
def test_the_flag_chooses_among_a_bags_temperature_topics(tmp_path):
    bag = warming_bag(tmp_path / "bag", ["/cpu", "/imu/temp"])

    def calibrate(*flags):
        command = [sys.executable, "-m", "gyro_denoise", "calibrate", bag, "-q", "--json", *flags]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)

    undecided = calibrate()
    assert undecided["curve"] is None
    assert any("/cpu, /imu/temp" in w and "--temperature-topic" in w for w in undecided["warnings"])
    chosen = calibrate("--temperature-topic", "/imu/temp", "--set=temperature_topic=/cpu")
    assert chosen["curve"] and chosen["params"]["temperature_topic"] == "/imu/temp"
