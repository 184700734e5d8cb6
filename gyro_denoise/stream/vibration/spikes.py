"""The spike guard: a sample far from both its neighbours, which agree, becomes their mean.

It must see the next sample first, so every sample comes out one late.
"""

from gyro_denoise.kernel import Records, inline, kernel
from gyro_denoise.stream import events

_FEWEST, _MEMORY = 16, 64  # samples behind the usual bend
_STD_OVER_MEAN = 1.2533  # √(π / 2), for the size of a Gaussian value


class Guard:
    seen: int  # samples since the last break
    before: float  # the last output
    step: float  # its distance from the one before
    held: float  # the sample that is to be judged
    last_bend: float
    usual_bend: float  # running mean


@inline
def _judge(s: Guard, after: float, sigmas: float) -> bool:
    """Whether the held sample is a spike. A step bends by only half the neighbours' distance."""
    bend = abs(s.held - 0.5 * (s.before + after))
    limit = max(sigmas * _STD_OVER_MEAN * s.usual_bend, 2.0 * abs(after - s.before), s.step)
    if s.seen > _FEWEST and bend > limit:
        s.last_bend = s.usual_bend  # It was the spike that bent the sample before it.
        return True
    s.usual_bend += (s.last_bend + 1e-30 - s.usual_bend) / min(s.seen, _MEMORY)
    s.last_bend = bend
    return False


@kernel
def remove_spikes(sigmas: float, guards: Records, ticks: Records, cells: Records) -> None:
    for k in range(cells.shape[0]):
        for axis in range(cells.shape[1]):
            s, cell = guards[axis], cells[k, axis]
            if cell.good:
                if cell.restart or s.seen == 0:
                    s.seen, s.before, s.held, s.last_bend = 0, cell.rate, cell.rate, 0.0
                elif _judge(s, cell.rate, sigmas):
                    s.held = 0.5 * (s.before + cell.rate)
                    ticks[k].events |= events.SPIKE
                s.step, s.before, s.held = abs(s.held - s.before), s.held, cell.rate
                s.seen += 1
            if s.seen > 0:
                cell.rate = cell.output = s.before
