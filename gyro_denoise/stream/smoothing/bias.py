"""The bias at every sample, from what came before it and after it.

The live estimator runs forwards, backwards and forwards again, each time starting from where it
ended. So it never starts blind, and a slow turn at either end of the recording is judged against
every rest in it. The last two runs are combined by their uncertainties.

Played backwards, a motion has its rates negated and its accelerations unchanged.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.stream.smoothing.spool import Spool
from gyro_denoise.stream.smoothing.stages import stages

_LEAST_STD = 1e-30  # rad/s. A bias that is given as exact has a deviation of 0.


def estimate_bias(spool: Spool, params: Mapping[str, Any]) -> None:
    """Fill in `bias`."""
    start = _run(spool, params, backwards=False)
    if not params["freeze_bias"]:
        start = _run(spool, {**params, **start}, backwards=True)
        _run(spool, {**params, **start}, backwards=False, combine=True)


def _run(
    spool: Spool, params: Mapping[str, Any], backwards: bool, combine: bool = False
) -> dict[str, Floats]:
    """Store one run's estimates, and return the parameters that carry on from its end."""
    sign = -1.0 if backwards else 1.0
    signed = {n: sign * np.array(params[n]) for n in ("initial_bias_rad_s", "bias_curve_rad_s")}
    estimator = stages(params, **signed)
    # The temperature curve's share alone, which an initial bias does not include.
    has_curve = any(params["bias_curve_rad_s"])
    curve = stages(params, freeze_bias=True, initial_bias_rad_s=0.0)
    for rows in spool.blocks(backwards):
        inputs = spool.inputs(rows, backwards)
        traced = estimator.trace(sign * rows["gyro"], ["bias", "bias_std"], **inputs)
        bias, std = sign * traced["bias"], np.maximum(traced["bias_std"], _LEAST_STD)
        known = curve.trace(rows["gyro"], ["bias"], **inputs)["bias"][-1] if has_curve else 0.0
        end = {"initial_bias_rad_s": bias[-1] - known, "initial_bias_std_rad_s": std[-1]}
        if combine:
            bias = bias + (rows["bias"] - bias) * std**2 / (std**2 + rows["bias_std"] ** 2)
        rows["bias"], rows["bias_std"] = bias, std
    return end
