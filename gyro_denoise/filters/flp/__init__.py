"""Forward linear prediction, as a baseline."""

import functools
from dataclasses import dataclass

from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.filters.flp.filter import Flp
from gyro_denoise.filters.per_axis import PerAxis
from gyro_denoise.params import param


@dataclass(frozen=True)
class FlpParams:
    history_samples: int = param(
        30,
        "K, the order: samples that a prediction is made from. The first K pass through",
        low=1,
        high=10_000,
        live=False,
    )
    step_size: float = param(
        0.01, "μ of the normalised update; 0 keeps the plain mean", low=0.0, high=1.0
    )


SPEC = FilterSpec(
    "flp",
    "baseline: forward linear prediction",
    FlpParams,
    functools.partial(PerAxis, Flp),
    cautions={"": "flp is a baseline: it lags whatever it cannot predict, and shrinks slow rates"},
)
