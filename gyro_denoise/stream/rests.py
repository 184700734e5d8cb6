"""When the robot rested, by the bias stage's likeliest account of a whole recording."""

from typing import Any

from gyro_denoise.stream.feed import Feed, Sink
from gyro_denoise.stream.inputs import Inputs
from gyro_denoise.stream.pipeline import Pipeline
from gyro_denoise.stream.settings import Settings


class RestFinder:
    def __init__(self, rate_hz: float, axes: int) -> None:
        params = {"rate_hz": float(rate_hz), "statistics": False, "remove_bias": True}
        self._pipeline = Pipeline(Settings("kf", params), axes)
        self._pipeline.bias.interval.lists_rests = True

    def push(self, inputs: Inputs) -> None:
        feed = Feed(inputs)
        self._pipeline.run(feed, 0, feed.rows, Sink(feed.rows, feed.axes))

    @property
    def doubt(self) -> float:
        """The weight of the accounts with another bias."""
        return float(max(one.judge.doubt for one in self._pipeline.bias.estimates))

    def found(self) -> list[list[tuple[int, int]]]:
        """For each judge, the first sample and the end of every batch of rest with no sway."""
        stage, found = self._pipeline.bias, []
        stage.finish()
        ends = [0, *stage.segment_ends]
        for judge in (one.judge for one in stage.estimates):
            link: Any = judge.followed.rests if judge.learnt else None
            spans = []
            while link:
                link, (first, end, swaying) = link
                spans += [] if swaying else [(ends[first], ends[end])]
            found.append(spans)
        return found
