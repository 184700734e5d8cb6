"""What to set for a recording, and why. `advisor` asks each of the other modules in turn."""
