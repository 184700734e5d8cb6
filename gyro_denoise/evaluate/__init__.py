"""Judging a recording: its noise, and which filter suits it."""
