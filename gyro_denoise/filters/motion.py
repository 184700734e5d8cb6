"""The motion term: how a tracking filter tells real motion from noise."""

_MEAN_GAIN = 0.1  # At rest, the running mean of the innovation has 1/19 of the noise's variance.


class MotionTerm:
    def __init__(self) -> None:
        self.mean = 0.0

    def variance(self, innovation: float, noise_variance: float) -> float:
        """What to add to the state's variance when an innovation is persistent or huge.

        A 3σ test on the running mean and a 4σ test on this sample. The price is that a one-sample
        spike passes: a causal filter cannot tell it from a step.
        """
        self.mean += _MEAN_GAIN * (innovation - self.mean)
        persistent = self.mean * self.mean - 9.0 / 19.0 * noise_variance
        huge = innovation * innovation - 16.0 * noise_variance
        return 0.5 * ((persistent + abs(persistent)) + (huge + abs(huge)))  # the positive parts
