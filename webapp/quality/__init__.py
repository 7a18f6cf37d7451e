"""The daily checks of stations: their noise, gain, polarity, orientation and clock."""
