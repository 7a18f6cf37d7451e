"""How hard the ground shook, and how hard and when it will."""
