"""Figures of the sphere, and of higher dimensions."""
