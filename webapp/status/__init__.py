"""Whether the system is working, its notices, and what an analyst has stored."""
