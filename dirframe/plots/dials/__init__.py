"""Figures of the circle."""
