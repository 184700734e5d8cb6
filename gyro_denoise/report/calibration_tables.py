"""A calibration as tables, which the terminal and the page both show, and as a parameter file."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gyro_denoise.evaluate.calibration import Calibration
from gyro_denoise.evaluate.calibration.curve import Curve
from gyro_denoise.evaluate.calibration.held_out import SPAN_S
from gyro_denoise.evaluate.calibration.shown import LARGEST_STATED_STD
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings import param_file
from gyro_denoise.report.tables import Table
from gyro_denoise.units import DEG

_UNCERTAINTY = "± is one standard deviation."


def tables(found: Calibration, axes: str) -> Iterator[Table]:
    yield _rest_table(found, axes)
    if found.shown.any():
        yield _matrix_table(found)
    if found.curve:
        yield _curve_table(found.curve, axes)


def _measured(value: float, std: float) -> str:
    """To the second digit of the uncertainty."""
    if not value or math.isnan(std):
        return "0" if std == 0.0 else "unknown"
    decimals = max(1 - math.floor(math.log10(std)), 0) if std else 6
    return f"{value:.{decimals}f} ± {std:.{decimals}f}"


def _rest_table(found: Calibration, axes: str) -> Table:
    columns = [
        map(_measured, found.noise_level, found.noise_level_std),
        map(_measured, found.bias, found.bias_std),
        map(_measured, found.bias / DEG, found.bias_std / DEG),
    ]
    header = ["axis", "noise level (rad/s)", "bias (rad/s)", "bias (deg/s)"]
    notes = [f"The bias is that at {found.curve.reference_c:g} °C."] if found.curve else []
    source = f"from {found.rest_s:,.1f} s at rest" if found.rest_s else "with no rest"
    return Table(
        f"Noise and bias, {source}", header, list(zip(axes, *columns)), [*notes, _UNCERTAINTY]
    )


def _matrix_table(found: Calibration) -> Table:
    in_sums = found.shown & (found.matrix_std > LARGEST_STATED_STD)

    def cell(i: int, j: int) -> str:
        doubt = f"± {found.matrix_std[i, j]:.4f}" if found.shown[i, j] else "not shown"
        return f"{found.matrix[i, j]: .4f} {'in a sum' if in_sums[i, j] else doubt}"

    rows = [[f"true {axis}", *(cell(i, j) for j in range(3))] for i, axis in enumerate("xyz")]
    header = ["", *(f"measured {axis}" for axis in "xyz")]
    notes = ["In a sum: not known by itself, but set so that a sum which was measured is right."]
    notes = (notes if in_sums.any() else []) + _gain(found)
    return Table("Matrix: true rate = matrix @ (measured - bias)", header, rows, notes)


def _gain(found: Calibration) -> list[str]:
    assert found.held_out, "no entry is shown untested"
    before, after, duration_s = found.held_out
    return [
        f"Tested on {duration_s:.0f} s of motion, each part with a matrix fitted to the others:",
        f"in {SPAN_S:g} s the tilt strays from gravity by {before / DEG:.2f}° without it, "
        f"and by {after / DEG:.2f}° with it ({1.0 - after / before:.0%} less).",
    ]


def _curve_table(curve: Curve, axes: str) -> Table:
    columns = (np.ptp(curve.offsets, axis=0), curve.flat_std, curve.std)
    rows = [[axis, *(f"{v / DEG:.3g}" for v in values)] for axis, *values in zip(axes, *columns)]
    low, high = curve.temperatures_c[[0, -1]]
    return Table(
        f"Bias against temperature, from {low:.1f} to {high:.1f} °C",
        ["axis", "change (deg/s)", "error without the curve", "error with it"],
        rows,
        ["The errors are RMS in deg/s, on stretches of rest that were left out of the fit."],
    )


def parameter_file(found: Calibration, name: str, axes: str, inputs: Mapping[str, Any]) -> str:
    """`name` is the recording's, and `inputs` holds the node's parameters for reading its like."""
    opening = [f"Calibration from {name}.", *(f"Note: {line}." for line in found.advice)]
    if axes != "xyz":
        opening.append(f"Its lists are for rates with only these axes: {', '.join(axes)}.")
    values = {**found.params, **inputs}
    for key in values.keys() & {"gyro_matrix", "bias_curve_rad_s"}:
        values[key] = np.reshape(values[key], (-1, len(axes))).tolist()
    return param_file.dump(values, opening, _remarks(found))


def _remarks(found: Calibration) -> dict[str, list[str]]:
    def listed(values: Floats) -> str:
        return ", ".join("unknown" if math.isnan(value) else f"{value:.2g}" for value in values)

    remarks = {
        "noise_std_rad_s": [
            f"The noise of one sample at {found.rate_hz:.4g} Hz; remove it for another rate.",
            f"An axis that is 0 is learnt live. Uncertainty: {listed(found.noise_level_std)}.",
        ],
        "remove_bias": ["Subtract the bias, and keep estimating it."],
        "initial_bias_rad_s": [f"The bias to start from. Uncertainty: {listed(found.bias_std)}."],
        "initial_bias_std_rad_s": ["Wider than that, since the bias differs at every power-up."],
        "gyro_matrix": ["By rows: true rate = matrix @ (measured - bias)."],
    }
    if found.shown.any():
        stds = np.where(found.shown, found.matrix_std, np.nan)
        remarks["gyro_matrix"] += [f"Uncertainty: {'; '.join(map(listed, stds))}.", *_gain(found)]
    if curve := found.curve:
        remarks["bias_curve_temperatures_c"] = [
            "The curve needs readings, which a node takes from temperature_topic."
        ]
        remarks["bias_curve_rad_s"] = [
            f"Added to the bias; a row for each temperature. It is 0 at {curve.reference_c:g} °C.",
            f"It is flat beyond its ends. Uncertainty: {listed(curve.std)}.",
        ]
    return remarks
