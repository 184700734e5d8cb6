"""The bias at every sample, from what came before it and after it.

The live estimator runs once forwards and once backwards, to learn the bias at each end of the
recording. It then runs both ways again, starting from those values, so that it is never blind.
These two runs are combined by their uncertainties, unless they contradict each other.

Played backwards, a motion has its rates negated and its accelerations unchanged.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.stream.smoothing.spool import Spool
from gyro_denoise.stream.smoothing.stages import stages

_LEAST_STD = 1e-30  # rad/s. A bias that is given as exact has a deviation of 0.
_AGREEMENT = 4.0  # deviations within which two estimates of one bias should lie


class _Belief(NamedTuple):
    """Per axis, in rad/s, without the temperature curve's share."""

    bias: Floats
    std: Floats
    is_doubted: bool = False

    def apart(self, other: "_Belief") -> Floats:
        """Their difference on the worst axis, in units of what chance allows."""
        limit = _AGREEMENT * np.hypot(self.std, other.std)
        return np.asarray((np.abs(self.bias - other.bias) / limit).max(axis=-1, keepdims=True))


def _combine(one: _Belief, other: _Belief) -> Floats:
    """Weigh two runs by their variances. Where they contradict each other, take the surer one."""
    share = one.std**2 / (one.std**2 + other.std**2)
    surer = share.mean(axis=1, keepdims=True) > 0.5
    return one.bias + (other.bias - one.bias) * np.where(one.apart(other) > 1.0, surer, share)


def _run(
    spool: Spool, params: Mapping[str, Any], start: _Belief, backwards: bool, combine: bool = False
) -> _Belief:
    """Store one run's estimates, or combine them with those stored. Returns its last."""
    sign, curve = -1.0 if backwards else 1.0, np.array(params["bias_curve_rad_s"])
    estimator = stages(
        params,
        initial_bias_rad_s=sign * start.bias,
        initial_bias_std_rad_s=start.std,
        bias_curve_rad_s=sign * curve,
    )
    curve_alone = stages(params, freeze_bias=True, initial_bias_rad_s=0.0)
    for rows in spool.blocks(backwards):
        gyro, inputs = rows["gyro"], spool.inputs(rows, backwards)
        traced = estimator.trace(sign * gyro, ["bias", "bias_std"], **inputs)
        bias, std = sign * traced["bias"], np.maximum(traced["bias_std"], _LEAST_STD)
        known = curve_alone.trace(gyro, ["bias"], **inputs)["bias"][-1] if curve.any() else 0.0
        last = _Belief(bias[-1] - known, std[-1])
        if combine:
            bias = _combine(_Belief(bias, std), _Belief(rows["bias"], rows["bias_std"]))
        rows["bias"], rows["bias_std"] = bias, std
    return last._replace(is_doubted="bias_in_doubt" in {c.name for c in estimator.stats.conditions})


def estimate_bias(spool: Spool, params: Mapping[str, Any]) -> None:
    """Fill in `bias`."""
    given = _Belief(
        np.array(params["initial_bias_rad_s"]), np.array(params["initial_bias_std_rad_s"])
    )
    at_end = _run(spool, params, given, backwards=False)
    if params["freeze_bias"]:
        return
    at_start = _run(spool, params, given, backwards=True)
    # Blind, either run may take a slow turn for an opening rest. The one with no doubt knows.
    back_first = at_start.is_doubted or not at_end.is_doubted
    trusted, blind = (at_end, at_start) if back_first else (at_start, at_end)
    informed = _run(spool, params, trusted, backwards=back_first)
    other_end = blind if blind.apart(informed) <= 1.0 else informed
    _run(spool, params, other_end, backwards=not back_first, combine=True)
