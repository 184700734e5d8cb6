"""`gyro-denoise compile`, and what every command says of the compiler and of missing packages."""

import json
import os
import subprocess
import sys

import pytest

from gyro_denoise.kernel import COMPILED

needs_numba = pytest.mark.skipif(not COMPILED, reason="needs numba")

EVERY_STAGE_WITHOUT_COMPILING = """
import gyro_denoise as gd
from gyro_denoise.compiler import control
from gyro_denoise.simulate import ImuSimulator, SimParams

imu = ImuSimulator(SimParams()).draw(12_000)
stages = {"remove_bias": True, "spike_guard": True, "notch_hz": 30.0, "tracking_notches": 2}
with control.loading_only():
    for name in gd.FILTERS:
        mode = gd.parameter_specs(name).get("mode")
        for params in [{"mode": choice} for choice in mode.choices] if mode else [{}]:
            denoiser = gd.Denoiser(name, **params)
            denoiser.process(imu.gyro[:6000], stamp=imu.time[:6000], accel=imu.accel[:6000])
            denoiser.configure(**stages)
            denoiser.process(imu.gyro[6000:], stamp=imu.time[6000:], accel=imu.accel[6000:])
            denoiser.step(imu.gyro[0]), denoiser.flush(), dict(denoiser.stats.items())
"""


def command(folder, *words, first="", **env):
    code = f"import sys\n{first}\nfrom gyro_denoise.cli.main import main\nsys.exit(main())"
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | env
    return subprocess.run(
        [sys.executable, "-c", code, *words], cwd=folder, env=env, capture_output=True, text=True
    )


@needs_numba
@pytest.mark.long
def test_after_compile_no_filter_or_stage_needs_the_compiler(tmp_path):
    """In the usual cache; .ci/main_job.py runs the command on an empty one."""
    done = command(tmp_path, "compile")
    assert done.returncode == 0 and "compiled kernels are in" in done.stdout, done.stderr
    subprocess.run([sys.executable, "-c", EVERY_STAGE_WITHOUT_COMPILING], check=True)


def test_compile_says_why_it_cannot(tmp_path):
    done = command(tmp_path, "compile", first="sys.modules['numba'] = None")
    assert done.returncode == 1 and "numba is absent" in done.stderr


@pytest.fixture
def log(cli):
    assert cli("simulate", "-o", "log.csv").status == 0
    return "log.csv"


@needs_numba
@pytest.mark.slow
def test_compiling_shows_progress_and_leaves_json_alone(tmp_path, log):
    at_once = "from gyro_denoise.cli import console; console._COMPILING_DELAY_S = 0.0"
    done = command(tmp_path, "allan", log, "--json", first=at_once, NUMBA_CACHE_DIR=str(tmp_path))
    assert json.loads(done.stdout)["format"] == 1
    assert "compiling, on first use only" in done.stderr


@pytest.mark.slow
def test_a_broken_numba_is_one_line_of_warning(tmp_path, log):
    (tmp_path / "numba.py").write_text("raise AttributeError('coverage has no types')")
    done = command(tmp_path, "allan", log, "--json")
    assert json.loads(done.stdout)["format"] == 1
    assert done.stderr.startswith("warning: numba is installed but fails to load (AttributeError")


def test_the_package_that_is_really_missing_is_named(cli, tmp_path):
    assert cli("simulate", "-o", "in.mcap").status == 0
    hidden = "sys.modules.update(dict.fromkeys(['rosbags', 'lz4', 'zstandard']))"
    done = command(tmp_path, "filter", "in.mcap", "-o", "out.csv", first=hidden)
    assert done.returncode == 1 and "needs the Python package rosbags" in done.stderr
    assert "pip" in done.stderr and "lz4" not in done.stderr
