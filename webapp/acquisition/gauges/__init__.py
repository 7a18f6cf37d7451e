"""Tide gauges and buoys: fetching their samples, and following them after an earthquake."""
