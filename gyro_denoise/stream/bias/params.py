"""The bias stage's parameters."""

from dataclasses import dataclass

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.params import param
from gyro_denoise.units import COLDEST_C, HOTTEST_C


@dataclass(frozen=True)
class CurveParams:
    bias_curve_temperatures_c: tuple[float, ...] = param(
        (0.0,),
        "Temperatures at which bias_curve_rad_s is given, in rising order",
        low=COLDEST_C,
        high=HOTTEST_C,
    )
    bias_curve_rad_s: tuple[float, ...] = param(
        (0.0,),
        "What the bias gains at each of those temperatures: x, y and z at the first, and so on. "
        "gyro-denoise calibrate measures it",
        low=-1e3,
        high=1e3,
    )

    def table(self, axes: int) -> Floats:
        """One row for each temperature: the temperature, then the bias of each axis."""
        points, values = np.array(self.bias_curve_temperatures_c), np.array(self.bias_curve_rad_s)
        if not len(points) or (np.diff(points) <= 0.0).any():
            raise InputError("bias_curve_temperatures_c must rise from each entry to the next")
        if not values.any():
            return np.zeros((1, 1 + axes))
        if len(values) != len(points) * axes:
            raise InputError(
                f"bias_curve_rad_s has {len(values)} entries; {len(points)} temperatures "
                f"and {axes} axes need {len(points) * axes}"
            )
        return np.column_stack([points, values.reshape(-1, axes)])


@dataclass(frozen=True)
class BiasParams(CurveParams):
    remove_bias: bool = param(False, "Estimate the bias and subtract it")
    freeze_bias: bool = param(False, "Stop learning, and keep subtracting the present bias")
    initial_bias_rad_s: tuple[float, ...] = param(
        (0.0,),
        "The bias to start from, for all axes or for each. Changing it starts the estimate anew",
        low=-1e3,
        high=1e3,
    )
    initial_bias_std_rad_s: tuple[float, ...] = param(
        (0.035,),
        "How far off that may be. A steady rate over four times as far is a turn, unless gravity "
        "or stop after stop shows it to be bias",
        low=0.0,
        high=1e3,
    )
    bias_drift_rad_s2: float = param(
        5e-5,
        "How fast a MEMS gyro's bias drifts as it warms; scaled down for a quieter gyro",
        low=0.0,
        high=1.0,
    )
    bias_wait_s: float = param(
        4.0,
        "How long a rest must last to set a new bias. Twice that if the robot sways, and 0.4 of "
        "it if an accelerometer or odometry agrees",
        low=0.0,
        high=1e6,
    )
    bias_from_gravity: bool = param(True, "Also learn the bias in motion, from the accelerometer")
