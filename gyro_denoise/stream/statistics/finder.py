"""Finds the quiet stretches of a recording, chunk by chunk, as a node does live."""

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.stream.feed import Feed, Sink
from gyro_denoise.stream.inputs import NO_VALUES, Inputs, as_floats, as_rows
from gyro_denoise.stream.pipeline import Pipeline
from gyro_denoise.stream.settings import Settings
from gyro_denoise.stream.statistics.quiet import Piece, QuietGate


class QuietFinder:
    def __init__(self, rate_hz: float, axes: int, extra_channels: int = 0) -> None:
        settings = Settings("kf", {"rate_hz": float(rate_hz), "statistics": False})
        self._pipeline, self._gate = Pipeline(settings, axes), QuietGate(axes + extra_channels)

    def push(
        self, gyro: Floats, stamp: Floats | None = None, extra: Floats | None = None
    ) -> list[Piece]:
        """The quiet samples now sure: rates (bad ones replaced), then the `extra` columns."""
        stamps = NO_VALUES if stamp is None else as_floats("stamp", stamp)
        feed = Feed(Inputs(as_rows(gyro), stamps))
        sink = Sink(feed.rows, feed.axes, ["rate"])
        self._pipeline.run(feed, 0, feed.rows, sink)
        values = sink.traced[0] if extra is None else np.hstack([sink.traced[0], extra])
        return self._gate.push(values, sink.verdicts)
