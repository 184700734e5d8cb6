"""The live stream's own stages, run over a spool: checks, time, vibration and the noise level."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.smoothing.noise_spectrum import NoiseSurvey
from gyro_denoise.stream.smoothing.spool import Spool

IDLE_FILTER = "kf"
"""A `Denoiser` must have a filter. This one is cheap, and its output is not used."""


def stages(params: Mapping[str, Any], **changes: Any) -> Denoiser:
    return Denoiser(IDLE_FILTER, **{**params, "statistics": False, **changes})


def run_forwards(spool: Spool, params: Mapping[str, Any], survey: NoiseSurvey) -> None:
    """Fill in `rate`, `good`, `restart` and `heading_backwards`, and survey the noise level."""
    denoiser, fields = stages(params, remove_bias=False), ["rate", "good", "restart"]
    for rows in spool.blocks():
        traced = denoiser.trace(rows["gyro"], [*fields, "variance"], **spool.inputs(rows))
        survey.add_levels(traced["variance"])
        for name in fields:
            rows[name] = traced[name]
    if "heading" in spool.given:
        spool.reverse_heading(denoiser.memory.rate_hz)


def cancel_lag(spool: Spool, params: Mapping[str, Any]) -> None:
    """Run the notches and the spike guard again, backwards, which undoes their lag."""
    denoiser = stages(params, remove_bias=False)
    for rows in spool.blocks(backwards=True):
        usable = np.abs(rows["gyro"]) <= params["max_rate_rad_s"]
        rates, inputs = np.where(usable, rows["rate"], np.nan), spool.inputs(rows, backwards=True)
        traced = denoiser.trace(rates, ["rate", "restart"], **inputs)
        # The guard never hands on the last sample before a break, so that one is taken as it came.
        rows["rate"] = np.where(traced["restart"], rows["gyro"], traced["rate"])
