"""Which land a tsunami floods: nonlinear shallow water on nested grids."""
