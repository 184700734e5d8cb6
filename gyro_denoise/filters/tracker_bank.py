"""`auto`'s bank of trackers, under the names that earlier releases gave it."""

from gyro_denoise.filters.auto import members, tracker_bank

HOLD, JUMP, RAMP, SWING = members.HOLD, members.JUMP, members.RAMP, members.SWING
MEMBERS, Member, steady_gains = members.MEMBERS, members.Member, members.steady_gains
Bank, start, track = tracker_bank.Bank, tracker_bank.Bank.start, tracker_bank.Bank.track
