"""The Allan variance's inner loop."""

from gyro_denoise.kernel import Floats


def squared_second_differences(angles: Floats, lag: int, start: int, stop: int) -> float:
    """Σ (θ[k] - 2 θ[k - lag] + θ[k - 2 lag])², for k from `start` to before `stop`."""
    if not (0 <= 2 * lag <= start and stop <= angles.shape[0]):
        raise IndexError("the differences reach beyond the angles")
    total = 0.0
    for k in range(start, stop):
        difference = angles[k] - 2.0 * angles[k - lag] + angles[k - 2 * lag]
        total += difference * difference
    return total
