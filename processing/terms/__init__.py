"""Station terms: what each station's ground adds to its magnitudes and its shaking."""
