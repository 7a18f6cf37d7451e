"""How inner loops are compiled."""

from numba import njit

# For a function that makes no array, not even a slice. Numba otherwise counts references to each
# array at each call, which in a loop over samples takes several times as long as the work.
frugal = njit(
    cache=True, nogil=True, error_model="numpy", fastmath={"contract"}, forceinline=True, _nrt=False
)
