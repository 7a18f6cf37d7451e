"""Moment tensors from whole regional seismograms at long periods."""
