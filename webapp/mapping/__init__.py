"""The role that makes shaking maps. It stands above the archive, whose waveforms it may need."""
