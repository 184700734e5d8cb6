"""Smoothing a whole recording, where the future is known: no lag, and no opening pass-through."""
