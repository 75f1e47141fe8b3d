"""Energies, gradients, optimisations and frequencies. They see only an energy and a gradient at a geometry."""
