"""Long-period waves on a spherical Earth, as sums of the normal modes of PREM."""
