"""The guard behind the adaptive filters: it keeps a correction from doing harm.

A filter takes the correction d = z - y off a sample z. Part of d is noise, and the rest is motion
that the filter has lagged. Taking off α d instead changes the mean squared error by

    α² mean(d²) - 2 α c,    where c is the covariance of d with the noise.

That is least at α = c / mean(d²), and does no harm up to twice that. No truth is needed, since c
follows from the filter's gain K: it is (1 - K) σ² for white noise (Stein's lemma).
"""

from gyro_denoise.block import STILL, UNKNOWN
from gyro_denoise.sample import Cell

_MEMORY = 32.0  # samples
_FADING = 1.0 - 1.0 / _MEMORY
_REVIEW = 16  # samples between two updates of c
_REVIEW_WEIGHT = 1.0 - _FADING**_REVIEW
# Of 1 - K. Between a coarse sensor's rare flickers, a filter's gain opens; on them, it closes.
_LEAST_RESTING_LAG = 0.8
_REPAID = 0.025  # of the angle that is owed, with each sample
# At rest, a debt is repaid at that pace only if it exceeds a sum of `patience` samples of noise.
_FIRST_PATIENCE, _PATIENCE_GROWTH, _MOST_PATIENCE = 140.0, 0.03, 1000.0
_TINY = 1e-9  # It keeps what we divide by above 0.


class AngleKeeper:
    """Pays back whatever has been taken off the rate, so that its integral is kept."""

    def __init__(self, first: float, growth: float, most: float) -> None:
        """Its `patience`, in samples: at the start, what each sample adds, and its limit."""
        self._first, self._growth, self._most = first, growth, most
        self.start()

    def start(self) -> None:
        self.owed = 0.0  # the sum of rate less output: the angle held back, over the period
        self.patience = self._first

    def age(self, samples: int) -> None:
        """The raw angle's own error grows with time, so a larger debt can be borne."""
        self.patience = min(self.patience + samples * self._growth, self._most)

    def keep(self, taken: float, repaid: float) -> float:
        """What to take off this sample, once this share of the debt has been paid back."""
        taken -= repaid * self.owed
        self.owed += taken
        return taken


class Guard:
    """Of one axis. Its sums fade over `_MEMORY` samples."""

    def __init__(self) -> None:
        self._keeper = AngleKeeper(_FIRST_PATIENCE, _PATIENCE_GROWTH, _MOST_PATIENCE)
        self._whiteness = 1.0  # as of the last verdict
        self.start(Cell())

    def start(self, cell: Cell) -> None:
        """Call this when the filter starts afresh, or has no noise level."""
        self._keeper.start()
        self._still, self._repaid, cell.guard_share = False, _REPAID, 1.0
        self._power = self._covariance = _MEMORY * cell.variance  # Σ d² and Σ c
        self._allowed = self._covariance  # α Σ d²
        self._samples, self._gains = 0, 0.0  # since the last review, and their Σ K

    def apply(self, cell: Cell) -> None:
        """Scale the correction in `cell.output`, and keep the angle."""
        cell.output = cell.rate - self._keeper.keep(self._scale(cell, self._allowed), self._repaid)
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
        if cell.verdict != UNKNOWN:
            self._still, self._whiteness = cell.verdict == STILL, cell.noise_whiteness
        self._samples, self._gains = self._samples + 1, self._gains + cell.gain
        if self._samples == _REVIEW:
            self._review(cell.variance)

    def _review(self, variance: float) -> None:
        """Update c, for noise whose correlation falls by a factor r with each sample.

        d is (1 - K) times the last d plus the newest step, so c = (1 - K) (r c + σ² (1 - r)).
        Half the mean step² is σ² (1 - r), and `Cell.variance` is σ² (1 + 2 r).
        """
        lag, whiteness = 1.0 - self._gains / _REVIEW, max(self._whiteness, _TINY)
        if self._still:
            lag = max(lag, _LEAST_RESTING_LAG)
        r = (1.0 - whiteness) / (1.0 + 2.0 * whiteness)
        c = lag * whiteness * variance / (1.0 - lag * r)
        self._covariance += _REVIEW_WEIGHT * (_MEMORY * c - self._covariance)
        self._allowed, self._repaid = self._covariance, _REPAID
        self._keeper.age(_REVIEW)
        if self._still:
            # There is no motion to lag, and an α that wavered by chance would only add noise.
            self._allowed *= 2.0 + r
            # So does repaying, and no motion hides that. A small debt is better left standing.
            slow_variance = whiteness * variance * (1.0 + r) / (1.0 - r) ** 2  # that a sum gains
            debt = self._keeper.owed**2 / (self._keeper.patience * slow_variance + 1e-300)
            self._repaid *= min(debt, 1.0) ** 2
        self._power, self._samples, self._gains = self._power + _TINY * variance, 0, 0.0
