"""Shaking maps of events, scenarios and uploaded peaks: their making, storage and pages."""
