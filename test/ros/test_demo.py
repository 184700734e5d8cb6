"""`make demo`, cut short."""

import json
import re
import subprocess
import sys

import pytest


@pytest.mark.long
def test_the_demo_shows_the_drift_and_the_noise_falling(ros, tmp_path):
    words = [sys.executable, "-m", "gyro_denoise.ros.demo", "--seconds", "10", "--out", tmp_path]
    screen = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    rows = [line.split() for line in screen.splitlines() if re.match(r" *\d+\.\d ", line)]
    *_, drift_in, drift_out, noise_in, noise_out, status = rows[-1]
    assert abs(float(drift_out)) < 0.5 * float(drift_in) and status == "OK", screen
    assert float(noise_out) < 0.25 * float(noise_in), screen
    score = json.loads((tmp_path / "demo.json").read_text())
    assert abs(score["denoised_heading_error_rad"]) < 0.6 * score["raw_heading_error_rad"]
    assert (tmp_path / "demo.png").stat().st_size
