"""The verdicts, and `python -m gyro_denoise.papers`."""

import numpy as np
import pytest

from gyro_denoise.papers import ama_dwt_dmkf, table
from gyro_denoise.papers.__main__ import main


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (table.near("", 1.0, 1.19), "reproduced"),
        (table.near("", 1.0, 0.79, "why"), "**not reproduced**: why"),
        (table.near("", [1, 2, 3], [1, np.nan, 9], "why"), "**1 of 3 reproduced**: why"),
        (table.near("", 1.0, 1.0, chosen="gain"), "matched by our choice of gain"),
        (table.near("", 1.0, 2.0, chosen="gain"), "**not reproduced**: cause unknown"),
        (table.at_most("", 1.0, 0.1), "met"),
        (table.at_most("", 1.0, 1.01, "why"), "**not met**: why"),
        (table.at_most("", 1.0, np.nan, "why"), "**not met**: why"),
        (table.at_least("", 5, 4, "why"), "**not met**: why"),
        (table.rising("", "", [1, 2, 3]), "reproduced"),
        (table.rising("", "", [1, 3, 2], "why"), "**not reproduced**: why"),
    ],
)
def test_a_verdict_follows_from_the_figures(row, verdict):
    assert row.verdict == verdict


@pytest.mark.heavy
@pytest.mark.slow
def test_the_command_writes_the_same_page_twice_and_says_what_it_skipped(tmp_path, monkeypatch):
    monkeypatch.delenv("GYRO_DENOISE_DATA", raising=False)
    pages = []
    for out in (tmp_path / "first", tmp_path / "second"):
        assert main(["--out", str(out), "--only", "irwe_akf", "real_rest"]) == 0
        pages.append((out / "papers.md").read_text(encoding="utf-8"))
        assert (out / "img" / "papers_irwe_akf.png").read_bytes().startswith(b"\x89PNG")
    assert pages[0] == pages[1]
    assert "| noise 3 × assumed | IRWE-AKF is lower |" in pages[0]
    assert "**Skipped**: set `GYRO_DENOISE_DATA`" in pages[0]


def test_a_wrong_data_folder_is_one_line(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("GYRO_DENOISE_DATA", str(tmp_path))
    assert main(["--out", str(tmp_path), "--only", "real_rest"]) == 1
    assert capsys.readouterr().err.startswith("error: cannot find arrays/hins_fog_rest.npz")


@pytest.mark.usefixtures("recording")
@pytest.mark.heavy
@pytest.mark.slow
def test_the_real_disturbed_base_is_scored():
    section = ama_dwt_dmkf.real_disturbance()
    overall = {row.what: float(row.ours.split(",")[0]) for row in section.rows}
    assert overall["KF2"] < 0.5 < overall["hybrid, frame"]  # Only KF2 erases the rocking.
