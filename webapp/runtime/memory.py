"""Gives back the memory that a backlog or a large job has left free."""

import ctypes
import time

_EVERY_S = 60.0


def give_back() -> None:
    """By itself glibc keeps all that lies below the last thing in use. Others need no asking."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(ctypes.c_size_t(0))


def give_back_later() -> None:
    time.sleep(_EVERY_S)
    give_back()
