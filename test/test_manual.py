"""The README and the tutorial, followed word for word as far as that needs no `ros2`."""

import itertools
import os
import re
import shlex
import subprocess
import sys

import pytest

from docs.generate import ROOT


def steps(page):
    """Each step as a command line, or as a file to save: (name, text)."""
    text = (ROOT / page).read_text("utf-8")
    for before, language, code in re.findall(r"([^\n]*)\n\n```(\w+)\n(.*?)```", text, re.S):
        if language == "bash":
            lines = [shlex.split(line, comments=True) for line in code.splitlines()]
            ours = [words[1:] for words in lines if words[0] == "gyro-denoise"]
            yield from (["-m", "gyro_denoise", *words] for words in ours)
        elif language == "python":
            yield ["-c", code]
        elif language == "yaml":
            yield re.search(r"Save it as `(.+)`", before)[1], code


@pytest.mark.parametrize(("page", "fewest"), [("README.md", 7), ("docs/tutorial.md", 5)])
@pytest.mark.heavy
@pytest.mark.long
def test_the_commands_work(page, fewest, tmp_path):
    pytest.importorskip("rosbags")
    pytest.importorskip("pywt")
    found = list(steps(page))
    assert len(found) >= fewest
    environment = os.environ | {"HOME": str(tmp_path)}
    for step in found:
        if isinstance(step, tuple):
            (tmp_path / step[0]).write_text(step[1], "utf-8")
            continue
        done = subprocess.run(
            [sys.executable, *step], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, (step, done.stderr)
        for flag, name in itertools.pairwise(step):
            if flag in ("-o", "--save-params", "--report", "--kalibr"):
                assert (tmp_path / name).exists(), step
