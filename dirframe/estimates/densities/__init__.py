"""Kernel densities, their peaks and overlap, and mixtures."""
