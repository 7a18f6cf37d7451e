"""What the gauges have shown of each earthquake, and records that people add."""
