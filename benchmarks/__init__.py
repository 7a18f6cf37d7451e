"""Speed and accuracy: `python -m benchmarks` for whole commands, `benchmarks.NAME` for others."""
