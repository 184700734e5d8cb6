"""The compiler and its cache, on a small package of kernels and in fresh processes."""

import os
import pickle
import subprocess
import sys
import textwrap

import numpy as np
import pytest

from gyro_denoise.compiler import cache
from gyro_denoise.kernel import COMPILED, kernel

pytestmark = pytest.mark.skipif(not COMPILED, reason="needs numba")

SOURCES = {
    "constants": "GAIN = 2.0",
    "records": """
        class State:
            level: float
            std: float
    """,
    "deep": """
        from constants import GAIN
        from gyro_denoise.kernel import inline

        @inline
        def scaled(x):
            return GAIN * x
    """,
    "middle": """
        import deep
        from gyro_denoise.kernel import kernel

        @kernel
        def step(state):
            state.level += deep.scaled(1.0) + state.std
    """,
    "top": """
        from gyro_denoise.compiler import control
        from gyro_denoise.kernel import allocate, column, kernel
        from middle import step
        from records import State

        @kernel
        def run(states):
            step(states[0])

        states, compiled = allocate(State, 1), []
        control.on_compile.append(compiled.append)
        run(states)
        print(column(states, "level")[0], "compiled" if compiled else "cached")
    """,
}


@pytest.fixture
def project(tmp_path):
    for name, source in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(textwrap.dedent(source))
    return tmp_path


def run_top(project, first="", **env):
    env = os.environ | {"NUMBA_CACHE_DIR": str(project / "cache")} | env
    env["PYTHONPATH"] = os.pathsep.join([str(project), *sys.path])
    command = [sys.executable, "-B"]
    done = subprocess.run(
        [*command, "-c", f"{first}\nimport top"], env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.long
def test_the_cache_follows_what_a_kernel_reaches_and_not_the_dates_of_files(project):
    assert run_top(project)[0] == "2.0 compiled"
    for path in project.rglob("*"):  # A container image does not keep them exactly.
        os.utime(path, (1e9, 1e9))
    edit(project / "deep.py", "@inline", "# A remark.\n@inline")
    assert run_top(project)[0] == "2.0 cached"
    edit(project / "constants.py", "2.0", "3.0")
    assert run_top(project)[0] == "3.0 compiled"
    edit(project / "deep.py", "GAIN * x", "GAIN + x")
    assert run_top(project)[0] == "4.0 compiled"
    assert len(list(project.rglob("top.run.*.nbc"))) == 1
    edit(project / "records.py", "    level", "    first: int\n    level")
    assert run_top(project)[0] == "4.0 compiled"


def test_a_cache_for_any_cpu_serves_this_one_and_a_damaged_one_is_replaced(project):
    assert run_top(project, NUMBA_CPU_NAME="generic")[0] == "2.0 compiled"
    assert run_top(project)[0] == "2.0 cached"
    (entry,) = project.rglob("top.run.*.nbc")
    entry.write_bytes(entry.read_bytes()[:-9])
    assert run_top(project)[0] == "2.0 compiled"


def test_a_cache_that_cannot_be_written_is_still_read(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "candidate_folders", lambda: [tmp_path])
    monkeypatch.setattr(cache, "unsaved", {})
    monkeypatch.setattr(cache, "writable_folder", lambda: tmp_path)
    cache.write("a.b.c.nbc", b"filled by root")
    monkeypatch.setattr(cache, "writable_folder", lambda: None)
    cache.write("d.e.f.nbc", b"kept in memory")
    assert [path.name for path in tmp_path.iterdir()] == ["a.b.c.nbc"]
    assert cache.read("a.b.c.nbc") == b"filled by root"
    assert cache.read("d.e.f.nbc") == b"kept in memory"


def test_a_numba_that_fails_to_load_is_named_and_the_source_runs(project):
    (project / "numba.py").write_text("raise AttributeError('coverage has no types')")
    out, errors = run_top(project)
    assert out.startswith("2.0") and "AttributeError: coverage has no types" in errors


@pytest.mark.parametrize("working", ["", "import gyro_denoise.kernel as k; k._probe()"])
def test_a_numba_that_fails_to_compile_is_named_and_the_source_runs(project, working):
    breaking = "import llvmlite.binding as llvm; llvm.parse_assembly = None"
    out, errors = run_top(project, f"import gyro_denoise.kernel\n{working}\n{breaking}")
    assert out.startswith("2.0") and "cannot compile (TypeError" in errors


def test_a_mistake_in_a_kernel_is_raised():
    @kernel
    def mistaken(x):
        return x.no_such_field

    with pytest.raises(Exception, match="no_such_field"):
        mistaken(1.0)


@kernel
def _doubled(x):
    return 2.0 * x


@kernel
def _first_row(x):
    return x[0]


@kernel
def _last(x):
    return x[len(x) - 1]


@kernel
def _allocating(x):
    return _last(_first_row(_doubled(x)))


def test_a_kernel_is_pickled_by_name():
    assert pickle.loads(pickle.dumps(_last)) is _last and b"len" not in pickle.dumps(_last)


def test_kernels_that_allocate_keep_their_arrays_and_free_them():
    psutil = pytest.importorskip("psutil")
    x = np.ones((2, 100_000))
    assert _allocating(x) == 2.0
    before, references = psutil.Process().memory_info().rss, sys.getrefcount(x)
    assert all(_allocating(x) == 2.0 and _first_row(x)[0] == _last(x[0]) for _ in range(100))
    assert psutil.Process().memory_info().rss - before < 20 * x.nbytes
    assert sys.getrefcount(x) == references
