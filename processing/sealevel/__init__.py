"""What tide gauges and buoys record of a tsunami, and what follows for its forecast."""
