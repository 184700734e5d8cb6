"""What the statistics show to be wrong, in words."""

from collections.abc import Iterator

import numpy as np

from gyro_denoise.block import OK, WARN, Condition
from gyro_denoise.stream.axes import each, on_axes
from gyro_denoise.stream.events import EVENTS
from gyro_denoise.stream.settings import Settings
from gyro_denoise.stream.statistics.gravity_fit import of_gravity
from gyro_denoise.stream.statistics.monitor import Monitor
from gyro_denoise.units import DEG

_RECENT_S, _RECENT_SAMPLES = 10.0, 1000  # An event is reported for this long; its count stays.
_SPIKY = 3  # of the last ten seconds
_LARGE_DRIFT = 0.5 * DEG


def of_monitor(monitor: Monitor, settings: Settings, period: float) -> Iterator[Condition]:
    since = max(monitor.samples - (_RECENT_S / period if period else _RECENT_SAMPLES), 0)
    for event, tally in zip(EVENTS, monitor.tallies):
        if tally.latest > since and event.level != OK:
            level = event.level if tally.serious > since else OK
            yield Condition(level, event.name, f"{event.cause} ({tally.count} so far)")
    if monitor.seeks_spikes:
        spiky = np.array([axis.spikes.history.bit_count() >= _SPIKY for axis in monitor.axes])
        message = (
            "single-sample spikes outweigh the noise on {}; check the driver, or set spike_guard"
        )
        yield from on_axes(spiky, WARN, "spikes", message)
    if not settings.bias.remove_bias:
        drifts = [axis.drift for axis in monitor.axes]
        drift = abs(each(drifts, "after"))
        large = drift > _LARGE_DRIFT + each(drifts, "chance")
        message = (
            f"the rate at rest is not zero on {{}}, so the angle drifts by up to "
            f"{60.0 * drift.max() / DEG:.0f} degrees a minute, unless that was a steady turn; "
            "set remove_bias"
        )
        yield from on_axes(large, OK, "drift", message)
    if monitor.turns is not None:
        yield from of_gravity(monitor.turns, settings.matrix.matrix(3))
