"""A recording through a `Denoiser` or a `Smoother`, with each output row matched to its input."""

import collections
import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from gyro_denoise.recordings.recording import Chunk, Floats
from gyro_denoise.stream.denoiser import Denoiser

_Luggage = TypeVar("_Luggage")
Cleaner = Callable[[Iterable[tuple[Chunk, Any]]], Iterator[tuple[Chunk, Any, Floats]]]
"""`denoise_chunks` or `smooth_chunks`, lacking only the source."""


def denoise_chunks(
    denoiser: Denoiser, source: Iterable[tuple[Chunk, _Luggage]]
) -> Iterator[tuple[Chunk, _Luggage, Floats]]:
    """Each chunk, whatever came with it, and its denoised rates, once all of those are ready.

    As in a node, a rate that is marked absent bypasses the filter.
    """
    waiting: collections.deque[tuple[Chunk, _Luggage]] = collections.deque()
    ready: list[Floats] = []
    with_pair = denoiser.settings.takes_pair

    def finished() -> Iterator[tuple[Chunk, _Luggage, Floats]]:
        while waiting and sum(map(len, ready)) >= len(waiting[0][0].gyro[waiting[0][0].present]):
            chunk, luggage = waiting.popleft()
            rates = chunk.gyro.copy()
            rates[chunk.present], ready[:] = _take(ready, len(rates[chunk.present]))
            yield chunk, luggage, rates

    for chunk, luggage in source:
        if chunk.recalibrated:
            forget_bias(denoiser)
        ready.append(denoiser.process(chunk.gyro[chunk.present], **chunk.inputs(with_pair)))
        waiting.append((chunk, luggage))
        yield from finished()
    if waiting:
        ready.append(denoiser.flush())
        yield from finished()


def forget_bias(denoiser: Denoiser) -> None:
    """Estimate the bias anew from `initial_bias_rad_s`, as any change of that parameter does."""
    initial = denoiser.settings.bias.initial_bias_rad_s
    denoiser.configure(initial_bias_rad_s=0.0 if any(initial) else 1.0)
    denoiser.configure(initial_bias_rad_s=initial)


def smooth_chunks(
    params: Mapping[str, Any], first_pass: Iterable[Chunk], source: Iterable[tuple[Chunk, _Luggage]]
) -> Iterator[tuple[Chunk, _Luggage, Floats]]:
    """As `denoise_chunks`. `first_pass` has the same samples, and is read to its end first.

    `params` are a `Smoother`'s. If it removes the bias, each calibration gets one of its own.
    """
    from gyro_denoise.stream.smoothing.smoother import Smoother  # Slow to import.

    with contextlib.ExitStack() as stack:
        smoothers = [stack.enter_context(Smoother(**params))]
        for chunk in first_pass:
            if chunk.recalibrated and params.get("remove_bias"):
                smoothers.append(stack.enter_context(Smoother(**params)))
            smoothers[-1].add(chunk.gyro[chunk.present], **chunk.inputs(with_pair=False))
        for chunk, luggage in source:
            if chunk.recalibrated and params.get("remove_bias"):
                del smoothers[0]
            rates = chunk.gyro.copy()
            rates[chunk.present] = smoothers[0].take(len(rates[chunk.present]))
            yield chunk, luggage, rates


def _take(parts: list[Floats], rows: int) -> tuple[Floats, list[Floats]]:
    joined = np.concatenate(parts)
    return joined[:rows], [joined[rows:]]
