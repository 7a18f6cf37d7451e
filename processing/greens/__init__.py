"""Green's functions of flat layers, static and dynamic, by wavenumber integration."""
