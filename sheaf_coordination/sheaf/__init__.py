"""Cellular sheaves: stalks, restriction maps, potentials, energy, spectrum and cohomology."""
