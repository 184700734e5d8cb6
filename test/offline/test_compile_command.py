"""`gyro-denoise compile`, and what every command says of missing packages."""

import os
import subprocess
import sys

import pytest
from uncompiled import use_uncompiled

from gyro_denoise.kernel import COMPILED


def command(folder, *words, first=""):
    code = f"import sys\n{first}\nfrom gyro_denoise.cli.main import main\nsys.exit(main())"
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.run(
        [sys.executable, "-c", code, *words], cwd=folder, env=env, capture_output=True, text=True
    )


@pytest.mark.parametrize("flags", ["", "--filter auto --filter kf --any-cpu --quiet", "-q"])
def test_compile_takes_its_flags_and_has_nothing_to_do(tmp_path, flags):
    done = command(tmp_path, "compile", *flags.split())
    assert done.returncode == 0 and "nothing to do" in done.stdout
    assert (done.stderr == "") == COMPILED


def test_built_with_no_c_compiler_compile_succeeds_and_gives_the_remedy(tmp_path):
    done = command(tmp_path, "compile", first=use_uncompiled(tmp_path))
    assert done.returncode == 0 and "nothing to do" in done.stdout
    assert "interpreted" in done.stderr and "install a C compiler" in done.stderr


def test_the_package_that_is_really_missing_is_named(cli, tmp_path):
    assert cli("simulate", "-o", "in.mcap").status == 0
    hidden = "sys.modules.update(dict.fromkeys(['rosbags', 'lz4', 'zstandard']))"
    done = command(tmp_path, "filter", "in.mcap", "-o", "out.csv", first=hidden)
    assert done.returncode == 1 and "needs the Python package rosbags" in done.stderr
    assert "pip" in done.stderr and "lz4" not in done.stderr
