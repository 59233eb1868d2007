"""The field of a dipole at the Earth's centre. A field has x north, y east and z down."""

from __future__ import annotations

import numpy as np

from dirframe.geometry.linalg import apply, transpose
from dirframe.geometry.sphere import unit
from dirframe.typing import FloatArray


def _site_frame(lon: FloatArray, lat: FloatArray) -> FloatArray:
    """North, east and up at each site, as rows; the angles are in radians."""
    outward = np.stack([np.cos(lon), np.sin(lon), 0 * lon], axis=-1)
    vertical, cosine, sine = np.eye(3)[2], np.cos(lat)[..., None], np.sin(lat)[..., None]
    north, up = cosine * vertical - sine * outward, cosine * outward + sine * vertical
    return np.stack([north, np.cross(vertical, outward), up], axis=-2)


def pole_of_field(field: FloatArray, lon: FloatArray, lat: FloatArray) -> FloatArray:
    """The pole lies along the declination, at the distance p for which tan(inc) = 2 cot p."""
    return unit(apply(transpose(_site_frame(lon, lat)), field * [2, 2, 1]))


def field_of_pole(pole: FloatArray, lon: FloatArray, lat: FloatArray) -> FloatArray:
    """The inverse."""
    return unit(apply(_site_frame(lon, lat), pole) * [1, 1, 2])
