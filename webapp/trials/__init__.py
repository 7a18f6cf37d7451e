"""Changing thresholds, and trying a change first on stored earthquakes, played both ways."""
