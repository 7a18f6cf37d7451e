"""Tsunami forecasts of events and scenarios: their queue, their storage and their pages."""
