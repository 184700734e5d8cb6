"""The sensor's noise level, and which segments hold nothing else."""
