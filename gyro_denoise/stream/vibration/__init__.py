"""Spikes and tones, taken out before anything learns from the signal."""
