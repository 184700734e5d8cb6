"""The guard behind the adaptive filters: it keeps a correction from doing harm.

A filter takes the correction d = z - y off a sample z. Part of d is noise, and the rest is motion
that the filter has lagged. Taking off α d instead changes the mean squared error by

    α² mean(d²) - 2 α c,    where c is the covariance of d with the noise.

That is least at α = c / mean(d²), and does no harm up to twice that. No truth is needed, since c
follows from the filter's gain K: it is (1 - K) σ² for white noise (Stein's lemma).
"""

from gyro_denoise.block import STILL, UNKNOWN
from gyro_denoise.sample import Cell

# The angle keeper's time constant in samples: at the start, its growth per sample, and its limit.
_FIRST_PATIENCE, _PATIENCE_GROWTH, _MOST_PATIENCE = 50.0, 0.06, 2000.0
_HASTE_IN_MOTION = 0.02

_MEMORY = 32.0  # samples
_FADING = 1.0 - 1.0 / _MEMORY
_REVIEW = 16  # samples between two updates of c
_REVIEW_WEIGHT = 1.0 - _FADING**_REVIEW
_FEWEST_STEPS, _MOST_STRETCHES = 32, 16  # in a stretch that shows the noise's colour, and of those
# Of 1 - K. Between a coarse sensor's rare flickers, a filter's gain opens; on them, it closes.
_LEAST_RESTING_LAG = 0.8
_TOO_QUIET = 0.25  # By chance alone, the power of the steps never falls this far.
_TINY = 1e-9  # It keeps what we divide by above 0.


class AngleKeeper:
    """Pays back whatever has been taken off the rate, so that its integral is kept."""

    def __init__(self) -> None:
        self.start()

    def start(self) -> None:
        self._owed = 0.0  # the sum of rate less output: the angle held back, over the period
        self._patience = _FIRST_PATIENCE
        self.pace(0, 0.0)

    def pace(self, samples: int, haste: float) -> None:
        """Age by so many samples, and from now on repay a further `haste` of the debt in each.

        The debt's deviation is √(patience / 2), and that of the raw angle's error √age, so
        patience can grow with age. Motion hides a faster repayment.
        """
        self._patience = min(self._patience + samples * _PATIENCE_GROWTH, _MOST_PATIENCE)
        self._repaid = 1.0 / self._patience + haste

    def keep(self, taken: float) -> float:
        """What to take off this sample, once a part of the debt has been paid back."""
        taken -= self._repaid * self._owed
        self._owed += taken
        return taken


class Guard:
    """Of one axis. Its sums fade over `_MEMORY` samples."""

    def __init__(self) -> None:
        self._keeper = AngleKeeper()
        self.start(Cell())

    def start(self, cell: Cell) -> None:
        """Call this when the filter starts afresh, or has no noise level."""
        self._keeper.start()
        self._still, cell.guard_share = False, 1.0
        self._power = self._covariance = _MEMORY * cell.variance  # Σ d² and Σ c
        self._allowed = self._covariance  # α Σ d²
        self._samples, self._gains = 0, 0.0  # so far, and Σ K since the last review
        self._rate = cell.rate  # of the last sample
        self._steps, self._first_step = 0.0, 0  # Σ step², and the sample at which it began
        if cell.variance == 0.0:
            self._whiteness = 1.0  # the noise's mean(step²) / 2, over `Cell.variance`
            self._stretches = 0  # that it is the mean of

    def apply(self, cell: Cell) -> None:
        """Scale the correction in `cell.output`, and keep the angle."""
        cell.output = cell.rate - self._keeper.keep(self._scale(cell, self._allowed))
        self._listen(cell)

    def limit(self, cell: Cell) -> None:
        """Only stop harm. This is for an output that other sensors have aided, angle and all."""
        cell.output = cell.rate - self._scale(cell, 2.0 * self._covariance)
        self._listen(cell)

    def _scale(self, cell: Cell, allowed: float) -> float:
        """α d. α comes from the earlier samples, so that the division need not wait for this d."""
        cell.guard_share = min(allowed, self._power) / self._power
        correction = cell.rate - cell.output
        self._power = _FADING * self._power + correction * correction
        return cell.guard_share * correction

    def _listen(self, cell: Cell) -> None:
        self._steps += (cell.rate - self._rate) ** 2
        self._gains += cell.gain
        self._rate, self._samples = cell.rate, self._samples + 1
        if self._samples % _REVIEW == 0 or cell.verdict != UNKNOWN:
            self._reconsider(cell)

    def _reconsider(self, cell: Cell) -> None:
        if cell.verdict != UNKNOWN:
            self._still = cell.verdict == STILL
            self._learn_colour(cell.variance)
        if self._samples % _REVIEW == 0:
            self._review(cell.variance)

    def _learn_colour(self, variance: float) -> None:
        """From rest, or from motion whose steps are too small to hold the noise that we assume."""
        samples = self._samples - self._first_step
        if samples >= _FEWEST_STEPS:
            whiteness = 0.5 * self._steps / (samples * variance)
            if self._still or whiteness < _TOO_QUIET * self._whiteness:
                self._stretches = min(self._stretches + 1, _MOST_STRETCHES)
                self._whiteness += (whiteness - self._whiteness) / self._stretches
            self._steps, self._first_step = 0.0, self._samples

    def _review(self, variance: float) -> None:
        """Update c, for noise whose correlation falls by a factor r with each sample.

        d is (1 - K) times the last d plus the newest step, so c = (1 - K) (r c + σ² (1 - r)).
        Half the mean step² is σ² (1 - r), and `Cell.variance` is σ² (1 + 2 r).
        """
        lag, whiteness = 1.0 - self._gains / _REVIEW, min(max(self._whiteness, _TINY), 1.0)
        if self._still:
            lag = max(lag, _LEAST_RESTING_LAG)
        r = (1.0 - whiteness) / (1.0 + 2.0 * whiteness)
        c = lag * whiteness * variance / (1.0 - lag * r)
        self._covariance += _REVIEW_WEIGHT * (_MEMORY * c - self._covariance)
        # At rest there is no motion to lag, and an α that wavered by chance would only add noise.
        self._allowed = 2.0 * self._covariance if self._still else self._covariance
        self._keeper.pace(_REVIEW, 0.0 if self._still else _HASTE_IN_MOTION)
        self._power, self._gains = self._power + _TINY * variance, 0.0
