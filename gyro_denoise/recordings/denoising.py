"""A recording through a `Denoiser` or a `Smoother`, with each output row matched to its input."""

import collections
import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.recording import Chunk
from gyro_denoise.stream.denoiser import Denoiser

Cleaned = Iterator[tuple[Chunk, Floats]]
"""Each chunk, in order, with its denoised rates."""
Cleaner = Callable[[Iterable[Chunk]], Cleaned]


def denoise_chunks(denoiser: Denoiser, chunks: Iterable[Chunk]) -> Cleaned:
    """A chunk comes out once all its rates are ready. As in a node, absent ones are passed on."""
    waiting: collections.deque[Chunk] = collections.deque()
    ready: list[Floats] = []
    with_pair = denoiser.settings.takes_pair

    def finished() -> Cleaned:
        while waiting and sum(map(len, ready)) >= len(waiting[0].stamp[waiting[0].present]):
            chunk, joined = waiting.popleft(), np.concatenate(ready)
            rates, rows = chunk.gyro.copy(), len(chunk.stamp[chunk.present])
            rates[chunk.present], ready[:] = joined[:rows], [joined[rows:]]
            yield chunk, rates

    for chunk in chunks:
        if chunk.recalibrated:
            denoiser.forget_bias()
        ready.append(denoiser.process(chunk.gyro[chunk.present], **chunk.inputs(with_pair)))
        waiting.append(chunk)
        yield from finished()
    if waiting:
        ready.append(denoiser.flush())
        yield from finished()


def smooth_chunks(
    params: Mapping[str, Any], first_pass: Iterable[Chunk], chunks: Iterable[Chunk]
) -> Cleaned:
    """As `denoise_chunks`. `first_pass` has the same samples, and is read to its end first.

    `params` are a `Smoother`'s. If it removes the bias, each calibration gets one of its own.
    """
    from gyro_denoise.stream.smoothing.smoother import Smoother  # Slow to import.

    with contextlib.ExitStack() as stack:
        smoothers = [stack.enter_context(Smoother(**params))]
        for chunk in first_pass:
            if chunk.recalibrated and params.get("remove_bias"):
                anew = {**params, "initial_bias_rad_s": 0.0}
                smoothers.append(stack.enter_context(Smoother(**anew)))
            smoothers[-1].add(chunk.gyro[chunk.present], **chunk.inputs(with_pair=False))
        for chunk in chunks:
            if chunk.recalibrated and params.get("remove_bias"):
                del smoothers[0]
            rates = chunk.gyro.copy()
            rates[chunk.present] = smoothers[0].take(len(rates[chunk.present]))
            yield chunk, rates
