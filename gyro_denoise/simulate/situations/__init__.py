"""What happens to real gyros, as families of seeded recordings with a known truth."""

from gyro_denoise.simulate.situations.families import FAMILIES, random_member, typical_member
from gyro_denoise.simulate.situations.recording import Situation
from gyro_denoise.simulate.situations.scoring import Outcome, score

__all__ = ["FAMILIES", "Outcome", "Situation", "random_member", "score", "typical_member"]
