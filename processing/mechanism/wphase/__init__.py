"""A centroid moment tensor from the W phase (Kanamori and Rivera 2008; Duputel et al. 2012)."""
