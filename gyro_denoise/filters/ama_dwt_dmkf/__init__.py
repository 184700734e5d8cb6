"""A detector of change that switches between two Kalman filters and wavelets."""

from gyro_denoise.filters.ama_dwt_dmkf.filter import CausalAma
from gyro_denoise.filters.ama_dwt_dmkf.frames import make_framed
from gyro_denoise.filters.ama_dwt_dmkf.params import AmaParams
from gyro_denoise.filters.base import Filter, FilterSpec
from gyro_denoise.filters.per_axis import PerAxis


def _make(params: AmaParams, axes: int) -> Filter:
    if params.mode == "tracking":
        return PerAxis(CausalAma, params, axes)
    return make_framed(params, axes)


SPEC = FilterSpec(
    "ama_dwt_dmkf",
    "change detector, wavelets and a two-mode Kalman filter",
    AmaParams,
    _make,
    cautions={
        "frame": "frame mode is for recordings: samples come out a frame late, "
        "and fast motion is lagged by up to a few times the noise",
        "paper": "paper mode lags all but the largest changes in a frame, "
        "and samples come out a frame late",
    },
)
