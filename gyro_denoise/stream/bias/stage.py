"""The bias stage: estimate the gyro's bias, which the last stage subtracts.

`hold` finds stretches of one level, `rest` and `rival` decide which of them show the bias, and
`drift` carries it on between them. In motion, `gravity` corrects it. `step` runs them in turn.
"""

from collections.abc import Iterator

import numpy as np

from gyro_denoise.block import OK, WARN, Condition, Stage
from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Records, allocate, pack, set_column, snapshot
from gyro_denoise.params import per_axis
from gyro_denoise.stream.bias.belief import DRIFT_LASTING_S, Axis, Belief
from gyro_denoise.stream.bias.channel import Channel, Hold
from gyro_denoise.stream.bias.drift import coefficients, prepare
from gyro_denoise.stream.bias.estimate import Published
from gyro_denoise.stream.bias.gravity import STATES, Gravity
from gyro_denoise.stream.bias.params import BiasParams
from gyro_denoise.stream.bias.rest import LARGEST_BIAS
from gyro_denoise.stream.bias.rival import PLAUSIBLE
from gyro_denoise.stream.bias.step import Clock, run
from gyro_denoise.stream.bias.strapdown import Strapdown
from gyro_denoise.stream.bias.temperature import Thermometer, temperature_conditions
from gyro_denoise.stream.memory import Memory, Values
from gyro_denoise.units import DEG

_TURN_ON_STD = 0.005  # rad/s by which a MEMS gyro's bias differs from one start to the next
_LARGEST_JUMP = 8.0 * DEG  # of a bias that has been learnt
_STILL_STD = 0.01  # rad/s. A robot whose rates sway by more is plainly not still.
_USEFUL_STD = 0.1 * DEG  # A bias that is known this well without rest is no cause for a warning.


class Bias(Stage):
    """`summaries` is the noise stage's ring of segments."""

    def __init__(self, params: BiasParams, axes: int, summaries: Records) -> None:
        states = STATES if axes == 3 else axes
        self.x, self.covariance = np.zeros(states), np.zeros((states, states))
        self._clock, self._belief = allocate(Clock, 1), allocate(Belief, 1)
        self._hold, self._channels = allocate(Hold, 1), allocate(Channel, axes + 3)
        self._axes, self._published = allocate(Axis, axes), allocate(Published, axes)
        prepare(self._axes, np.zeros(axes), np.zeros(axes))
        self._recalled = False
        self._thermometer = allocate(Thermometer, 1)
        self._seeded: object = None
        super().__init__(
            run,
            params,
            self._thermometer,
            self._clock,
            allocate(Strapdown, 1),
            allocate(Gravity, 1),
            self._hold,
            self._belief,
            self._channels,
            self._axes,
            self._published,
            summaries,
            self.x,
            self.covariance,
            np.zeros(axes),
            np.zeros((axes + 1, axes)),
        )

    def configure(self, params: BiasParams) -> None:
        axes = len(self._axes)
        self._params, self._curve = params, params.table(axes)
        seeds = per_axis("initial_bias_rad_s", params.initial_bias_rad_s, axes)
        stds = per_axis("initial_bias_std_rad_s", params.initial_bias_std_rad_s, axes)
        if (seeds, stds) != self._seeded:
            self._seeded = seeds, stds
            set_column(self._axes, "seed", seeds)
            set_column(self._axes, "seed_std", stds)
            set_column(self._axes, "start_std", stds)
            set_column(self._published, "bias", seeds)
            set_column(self._published, "std", stds)
            set_column(self._clock, "reopen", True)
            set_column(self._clock, "broken", True)
        if params.freeze_bias or not params.remove_bias:  # The stage is about to miss samples.
            set_column(self._clock, "missed_s", DRIFT_LASTING_S * snapshot(self._belief)["learnt"])
            set_column(self._clock, "broken", True)
        set_column(self._belief, "wait_s", params.bias_wait_s)
        set_column(self._belief, "drift", params.bias_drift_rad_s2)
        self._arguments = (pack(params), self._curve, *self.states)

    def remember(self) -> dict[str, Values]:
        """Nothing, unless the bias is more than the seed."""
        out, clock = snapshot(self._published), snapshot(self._clock)
        if not (self._recalled or snapshot(self._belief)["learnt"][0] or out["proven"][0]):
            return {}
        found = {"bias_rad_s": out["bias"]}
        if clock["has_temperature"][0]:
            found["temperature_c"] = clock["temperature"]
            found["bias_slope_rad_s_c"], found["bias_slope_std_rad_s_c"] = coefficients(self._axes)
        return {name: tuple(values.tolist()) for name, values in found.items()}

    def recall(self, memory: Memory) -> None:
        """Start from an earlier run's bias, unless the parameters fix it."""
        if not memory.bias_rad_s or self._params.freeze_bias:
            return
        self._recalled, std = True, np.minimum(snapshot(self._axes)["seed_std"], _TURN_ON_STD)
        set_column(self._published, "bias", memory.bias_rad_s)
        set_column(self._published, "std", std)
        set_column(self._axes, "start_std", std)
        if memory.temperature_c and memory.bias_slope_rad_s_c:
            slopes = memory.bias_slope_rad_s_c, memory.bias_slope_std_rad_s_c
            prepare(self._axes, *map(np.array, slopes))
            set_column(self._clock, "temperature", memory.temperature_c)
            set_column(self._clock, "has_temperature", True)

    def vouch(self) -> None:
        """Take the present hold for rest, or raise an `InputError` that says why it cannot be."""
        if not self._params.remove_bias or self._params.freeze_bias:
            raise InputError("no bias is being learnt; set remove_bias, and not freeze_bias")
        gyro = snapshot(self._channels[:-3])
        if not snapshot(self._hold)["segments"][0] or gyro["spread"].max() > _STILL_STD**2:
            raise InputError("the robot has moved in the last two seconds; keep it still")
        rate = np.abs(gyro["level"] - snapshot(self._published)["bias"]).max()
        if rate > (_LARGEST_JUMP if snapshot(self._belief)["learnt"][0] else LARGEST_BIAS):
            raise InputError(f"the robot is turning, at {rate / DEG:.0f} deg/s; stop it first")
        set_column(self._belief, "vouched", True)

    def conditions(self, period: float) -> Iterator[Condition]:
        yield from temperature_conditions(self._curve, self._thermometer)
        if self._params.freeze_bias:
            return
        s, out = snapshot(self._belief), snapshot(self._published)
        if not s["learnt"][0]:
            yield Condition(
                OK if self._recalled or out["std"].max() < _USEFUL_STD else WARN,
                "bias_not_learnt",
                "the bias has not been learnt at rest yet; keep still for a few seconds",
            )
            return
        likelier = s["rival_stops"][0] > 1 and s["rival_strangeness"][0] < s["strangeness"][0]
        serious = s["rival_strangeness"][0] < PLAUSIBLE or s["rival_stops"][0] > 1
        if (s["rival_leads"][0] and serious) or likelier:
            rate = np.linalg.norm(snapshot(self._axes)["rival"]) / DEG
            yield Condition(
                WARN,
                "bias_in_doubt",
                f"the bias is in doubt: a steady {rate:.2g} deg/s was kept as a turn, and cannot "
                "be told from a change of bias; if the robot was still, call the calibrate "
                "service or set still_topic",
            )
        elif s["jumped"][0]:
            yield Condition(
                OK,
                "bias_unconfirmed",
                "the bias seems to have jumped, and is in doubt if the robot has instead made the "
                "same slow turn at every stop; call the calibrate service when it is still",
            )
        elif not s["confirmed"][0] and (
            (out["bias"] != out["start"]).any() or out["constant"].all()
        ):
            yield Condition(
                OK,
                "bias_unconfirmed",
                "the bias comes from a single stop, and is in doubt if that was a slow turn",
            )
