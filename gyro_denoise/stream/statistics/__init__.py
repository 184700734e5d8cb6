"""Live figures: innovations, lag, events and the Allan deviation."""
