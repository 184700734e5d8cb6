"""Learning the bias from an outside heading. `aiding` is where to start reading."""
