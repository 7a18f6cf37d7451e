"""Whether stations record the ground truly: their noise, and how they saw earthquakes."""
