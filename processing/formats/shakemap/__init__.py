"""The files of the USGS's ShakeMap: station lists, ruptures and grids."""
