"""Where files are kept, who owns what analysts make, and how much they may store."""
