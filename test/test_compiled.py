"""Compiled code does what its source says, and checks what C would not."""

import ast
import copy
import dataclasses
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import released_filter
from signals import FORM_IDS, FORMS, SIGMA, noise, simulated
from uncompiled import use_uncompiled

import gyro_denoise as gd
from gyro_denoise.block import Block
from gyro_denoise.filters import tracker_bank
from gyro_denoise.filters.per_axis import AxisFilter, PerAxis
from gyro_denoise.kernel import COMPILED, allocate, column, set_column
from gyro_denoise.stream.inputs import Inputs

DECLARATIONS = sorted(Path(gd.__file__).parent.rglob("*.pxd"))
EVERY_STAGE = {
    "remove_bias": True,
    "spike_guard": True,
    "notch_hz": 21.0,
    "tracking_notches": 1,
    "tracking_min_hz": 5.0,
    "gyro_matrix": [1.01, 0.01, 0.0, 0.0, 0.99, 0.0, 0.02, 0.0, 1.0],
    "bias_curve_temperatures_c": [10.0, 40.0],
    "bias_curve_rad_s": [0.0, 0.0, 0.0, 1e-3, -2e-3, 3e-3],
}
RUN = """
import pickle, sys, numpy as np, gyro_denoise as gd
from gyro_denoise.kernel import COMPILED
name, params, gyro, inputs = pickle.load(sys.stdin.buffer)
d = gd.Denoiser(name, **params)
out = np.vstack([d.process(gyro, **inputs), d.flush()])
stats = {key: value for key, value in d.stats.items() if type(value) is not str}
pickle.dump((COMPILED, out, stats), sys.stdout.buffer)
"""
compiled_only = pytest.mark.skipif(not COMPILED, reason="nothing is compiled")


def eventful(name, params):
    """Rest and motion, with a tone, bad samples, a gap, and every input that the filter takes."""
    chunk = simulated(36.0, rate_hz=50.0)
    gyro = chunk.gyro + np.outer(np.sin(80.0 * chunk.time) * (chunk.time > 20.0), [0.0, 0.0, 0.05])
    gyro[[900, 901, 1200], [0, 0, 2]] = np.nan
    inputs = {"stamp": chunk.time + 2.0 * (chunk.time > 30.0), "accel": chunk.accel}
    inputs["temperature"] = 20.0 + 0.1 * chunk.time
    inputs["heading"] = np.cumsum(chunk.truth[:, 2]) / 50.0 + 0.1 * noise(len(gyro))[:, 2]
    if name == "fusion_kf":
        inputs["angle"] = np.cumsum(chunk.truth[:, 1]) / 50.0 + noise(len(gyro))[:, 0]
        inputs["angular_accel"] = np.gradient(chunk.truth[:, 1]) * 50.0 + noise(len(gyro))[:, 1]
    known = gd.parameter_specs(name)
    brief = {key: v for key, v in (("calibration_s", 2.0), ("frame_samples", 256)) if key in known}
    return name, params | brief | EVERY_STAGE, gyro, inputs


@compiled_only
@pytest.mark.slow(but="auto")
@pytest.mark.parametrize(("name", "params"), FORMS, ids=FORM_IDS)
def test_interpreted_the_same_source_gives_the_same_result(name, params, tmp_path):
    def run(first):
        command, given = [sys.executable, "-c", first + RUN], pickle.dumps(eventful(name, params))
        return pickle.loads(subprocess.check_output(command, input=given))

    (was, out, stats), (is_still, slow, slow_stats) = run(""), run(use_uncompiled(tmp_path))
    assert was and not is_still
    assert np.allclose(slow, out, rtol=0.0, atol=1e-6 * SIGMA)
    del stats["time_per_sample (s)"], slow_stats["time_per_sample (s)"]
    assert slow_stats == pytest.approx(stats, rel=1e-5, abs=1e-12, nan_ok=True)


@pytest.mark.parametrize("pxd", DECLARATIONS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_no_per_sample_method_looks_a_constant_up_in_python(pxd):
    """That would work, many times more slowly."""
    declared = set(re.findall(r"\w+", pxd.read_text("utf-8")))
    source = pxd.with_suffix(".py")
    used = {
        name.id
        for method in ast.walk(ast.parse(source.read_text("utf-8") if source.exists() else ""))
        if isinstance(method, ast.FunctionDef) and method.name in declared
        for name in ast.walk(method)
        if isinstance(name, ast.Name) and name.id.isupper()
    }
    assert used <= declared


@pytest.mark.parametrize(("name", "params"), FORMS, ids=FORM_IDS)
@pytest.mark.heavy
def test_a_copy_of_a_denoiser_goes_on_as_the_original_does(name, params):
    _, params, gyro, inputs = eventful(name, params)
    denoiser = gd.Denoiser(name, **params)

    def run(one, rows):
        return one.process(gyro[rows], **{key: value[rows] for key, value in inputs.items()})

    run(denoiser, slice(1100))
    copies = [copy.deepcopy(denoiser), pickle.loads(pickle.dumps(denoiser))]
    expected = run(denoiser, slice(1100, None))
    assert all(np.array_equal(run(one, slice(1100, None)), expected) for one in copies)


@pytest.mark.parametrize(
    "wrong",
    [
        {"stamp": np.zeros(9)},
        {"accel": np.zeros((10, 2))},
        {"accel": np.zeros((9, 3))},
        {"angle": np.zeros((10, 1))},
        {"angular_accel": np.zeros(10)},
        {"hint": np.zeros(1)},
        {"temperature": np.zeros((10, 1))},
    ],
    ids=str,
)
def test_inputs_of_the_wrong_shape_are_refused_even_without_the_usual_checks(wrong):
    with pytest.raises(gd.InputError, match=f"{next(iter(wrong))} must have shape"):
        gd.Denoiser("fusion_kf", 100.0).run(Inputs(noise(10), **wrong))


def test_arrays_of_any_layout_give_the_same_result():
    gyro = noise(600)
    frozen = gyro.copy()
    frozen.flags.writeable = False
    unaligned = np.frombuffer(b" " + gyro.tobytes(), offset=1).reshape(gyro.shape)
    layouts = (
        frozen,
        unaligned,
        np.asfortranarray(gyro),
        gyro[::-1].copy()[::-1],
        gyro.astype(">f8"),
    )
    assert all(np.array_equal(gd.denoise(x, 100.0), gd.denoise(gyro, 100.0)) for x in layouts)


@pytest.fixture
def own_filter(monkeypatch):
    def register(make):
        spec = dataclasses.replace(gd.FILTERS["kf"], name="own", make=make)
        monkeypatch.setitem(gd.FILTERS, "own", spec)
        return gd.Denoiser("own", 100.0)

    return register


class _Returning:
    def __init__(self, run):
        self.run, self.configure = run, lambda params: None


@pytest.mark.parametrize(
    ("run", "error"),
    [
        (lambda block: Block.empty(11, 3), "more samples"),
        (lambda block: Block.empty(10, 4), "4 axes"),
        (lambda block: Block(block.ticks, np.empty((10, 3), object)), "cannot be None"),
        (lambda block: Block(block.cells[:, 0], block.cells), "attach"),
    ],
)
def test_a_filter_that_returns_nonsense_gets_an_error(own_filter, run, error):
    with pytest.raises(Exception, match=error):
        own_filter(lambda *_: _Returning(run)).process(noise(10))


def test_a_users_filter_sees_the_acceleration_as_an_array(own_filter):
    def run(block):
        set_column(block.cells, "output", [2.0 * tick.accel for tick in block.ticks])
        return block

    out = own_filter(lambda *_: _Returning(run)).process(noise(5), accel=noise(5, seed=1))
    assert np.array_equal(out, 2.0 * noise(5, seed=1))


def test_a_filter_of_ours_can_run_inside_a_users_own(own_filter):
    wrapped = own_filter(lambda *given: _Returning(gd.FILTERS["kf"].make(*given).run))
    assert np.array_equal(wrapped.process(noise(1500)), gd.denoise(noise(1500), 100.0, "kf"))


@compiled_only
def test_an_axis_filter_that_was_not_compiled_is_refused(own_filter):
    class Zero(AxisFilter):
        def update(self, cell, tick):
            cell.output = 0.0

    with pytest.raises(TypeError, match="is not compiled"):
        own_filter(lambda *given: PerAxis(Zero, *given)).process(noise(10))


def test_the_released_example_of_a_users_filter_runs_unchanged(monkeypatch):
    monkeypatch.setitem(gd.FILTERS, "smoother", released_filter.SPEC)
    assert gd.denoise([0.0, 1.0, 1.0], 50.0, "smoother").tolist() == [0.0, 0.5, 0.75]


def test_the_released_functions_on_records_still_work():
    cells = Block.empty(2, 3).cells
    set_column(cells, "rate", [1.0, 2.0, 3.0])
    assert column(cells, "rate").tolist() == [[1.0, 2.0, 3.0]] * 2
    (bank,) = allocate(tracker_bank.Bank, 1)
    tracker_bank.start(bank)
    assert tracker_bank.track(bank, 1.0) == pytest.approx((0.99545111, 0.73957994, 0.73957994))
