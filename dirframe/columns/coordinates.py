"""The coordinates that a user measures in, to and from unit vectors."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import NamedTuple, overload

import numpy as np
from scipy.special import cosdg, sindg

from dirframe.typing import FloatArray, Floats
from dirframe.year import YEAR, day_and_month


class _Kind(NamedTuple):
    names: tuple[str, ...]
    frame: str  # vectors of one frame can be compared
    words: str


KINDS = {
    "vector": _Kind((), "any", "Cartesian vectors"),
    "degrees": _Kind(("angle",), "plane", "degrees, counter-clockwise from the x axis"),
    "radians": _Kind(("angle",), "plane", "radians, counter-clockwise from the x axis"),
    "bearing": _Kind(("angle",), "compass", "degrees clockwise from north"),
    "clock": _Kind(("angle",), "cycle", "times in a cycle"),
    "decinc": _Kind(("dec", "inc"), "down", "declination and inclination in degrees"),
    "lineation": _Kind(("trend", "plunge"), "down", "trend and plunge in degrees"),
    "plane_strike": _Kind(("strike", "dip"), "down", "planes by strike (right-hand rule) and dip"),
    "plane_dip_direction": _Kind(
        ("dip_direction", "dip"), "down", "planes by dip direction and dip"
    ),
    "lonlat": _Kind(("lon", "lat"), "globe", "longitude and latitude in degrees"),
    "polar": _Kind(("colatitude", "longitude"), "globe", "colatitude and longitude in degrees"),
}
# Degrees from a plane's azimuth to the trend of its lower pole.
_TO_POLE = {"plane_strike": -90, "plane_dip_direction": 180}
_ALWAYS_AXES = ("lineation", *_TO_POLE)
DECIMALS = 10  # unit vectors that agree to this many places are equal


@dataclass(frozen=True)
class Coordinates:
    """How a column's unit vectors are read and shown."""

    kind: str
    q: int
    axial: bool = False
    period: float | None = None

    @classmethod
    def of(cls, kind: str, axial: bool = False, period: float | None = None) -> Coordinates:
        """Any kind but "vector", whose dimension must be stated."""
        return cls(kind, len(KINDS[kind].names) + 1, axial or kind in _ALWAYS_AXES, period)

    @classmethod
    def from_label(cls, label: str) -> Coordinates | None:
        """The inverse of `label`."""
        match = re.fullmatch(r"([a-z_]+)(?: (\d[\d.e+-]*))?(, axial)?", label)
        if (
            not match
            or match[1] not in KINDS
            or bool(match[2]) != (match[1] in ("vector", "clock"))
        ):
            return None
        if match[1] == "vector":
            return cls("vector", int(match[2]), bool(match[3]))
        return cls.of(match[1], bool(match[3]), float(match[2]) if match[2] else None)

    @property
    def label(self) -> str:
        """For example "decinc", "vector 3, axial" or "clock 24"."""
        size = {"vector": f" {self.q}", "clock": f" {self.period!r}".removesuffix(".0")}
        axial = ", axial" if self.axial and self.kind not in _ALWAYS_AXES else ""
        return self.kind + size.get(self.kind, "") + axial

    @property
    def names(self) -> tuple[str, ...]:
        if self.kind != "vector":
            return KINDS[self.kind].names
        return tuple("xyz"[: self.q]) if self.q <= 3 else tuple(f"x{i + 1}" for i in range(self.q))

    @property
    def noun(self) -> str:
        return "axis" if self.axial else "direction"

    @property
    def nouns(self) -> str:
        return "axes" if self.axial else "directions"

    @property
    def words(self) -> str:
        space = {2: "on the circle", 3: "on the sphere"}.get(self.q, f"in {self.q} dimensions")
        if self.period == YEAR:
            return f"{self.nouns} {space}: times of year, in days from the start of 1 January"
        cycle = f" of {self.period:g}" if self.period else ""
        return f"{self.nouns} {space}: {KINDS[self.kind].words}{cycle}"

    @property
    def frame(self) -> str:
        return KINDS[self.kind].frame

    @property
    def is_plane(self) -> bool:
        return self.kind in _TO_POLE

    @property
    def turn(self) -> float:
        """A full turn, in the unit that angles between directions are given in."""
        return self.period or (2 * np.pi if self.kind == "radians" else 360.0)

    @property
    def unit(self) -> str:
        """What follows the number of such an angle."""
        if self.kind == "clock":
            return {24: " h", YEAR: " days"}.get(self.turn, f" (of {self.period:g})")
        return " rad" if self.kind == "radians" else "°"

    @overload
    def angle(self, radians: float) -> float: ...
    @overload
    def angle(self, radians: FloatArray) -> FloatArray: ...
    def angle(self, radians: Floats) -> Floats:
        """An angle between directions, in the user's unit."""
        return radians * (self.turn / (2 * np.pi))

    @overload
    def radians(self, angle: float) -> float: ...
    @overload
    def radians(self, angle: FloatArray) -> FloatArray: ...
    def radians(self, angle: Floats) -> Floats:
        return angle * (2 * np.pi / self.turn)

    def with_axial(self, axial: bool) -> Coordinates:
        """The same, as axes or as directions; a line or a pole with a sense is a dec and inc."""
        kind = "decinc" if self.kind in _ALWAYS_AXES and not axial else self.kind
        return replace(self, kind=kind, axial=axial)

    def comparable(self, other: Coordinates) -> bool:
        """Whether an angle between vectors of the two means anything."""
        same = (self.frame, self.period) == (other.frame, other.period)
        return self.q == other.q and (same or "any" in (self.frame, other.frame))

    def joinable(self, other: Coordinates) -> bool:
        """Whether values of `other` can stand in a column of these coordinates."""
        alike = [(c.q, c.frame, c.period, c.axial, c.is_plane) for c in (self, other)]
        return alike[0] == alike[1]

    def to_vectors(self, *columns: FloatArray) -> FloatArray:
        """Unit vectors from angles; NaN rows where any is missing."""
        if self.q == 2:
            if self.kind == "radians":
                x = np.stack([np.cos(columns[0]), np.sin(columns[0])], axis=-1)
            else:
                degrees = np.mod(columns[0], self.turn) * (360 / self.turn)
                x = np.stack(_cos_sin(degrees), axis=-1)
        else:
            azimuth, height = columns
            if self.kind == "polar":
                azimuth, height = height, 90 - azimuth
            elif self.is_plane:
                azimuth, height = azimuth + _TO_POLE[self.kind], 90 - height
            (cosine, sine), (level, z) = _cos_sin(azimuth), _cos_sin(height)
            x = np.stack([level * cosine, level * sine, z + 0 * cosine], axis=-1)
        return self.canonical(x)

    def canonical(self, x: FloatArray) -> FloatArray:
        """Vectors as they are stored: an axis has its last non-zero coordinate positive."""
        if self.axial:
            last = x[..., -1]
            for j in range(self.q - 2, -1, -1):
                zero = np.abs(last) < 0.5 * 10**-DECIMALS
                if not zero.any():
                    break
                last = np.where(zero, x[..., j], last)
            x = x * np.where(last < 0, -1.0, 1.0)[..., None]
        return x + 0.0  # no negative zeros

    def from_vectors(self, x: FloatArray) -> FloatArray:
        """The user's coordinates, shape (..., len(names))."""
        x = self.canonical(x)
        if self.kind == "vector":
            return x
        azimuth = np.arctan2(x[..., 1], x[..., 0])
        if self.q == 2:
            return _reduce(self.angle(azimuth), self.turn / (2 if self.axial else 1))[..., None]
        height = np.degrees(np.arctan2(x[..., 2], np.hypot(x[..., 0], x[..., 1]))).round(11) + 0.0
        azimuth = np.degrees(azimuth) - _TO_POLE.get(self.kind, 0)
        azimuth = np.where(np.abs(height) == 90, 0.0, azimuth)
        if self.kind == "lonlat":
            return np.stack([180 - _reduce(180 - azimuth, 360), height], axis=-1).round(11)
        azimuth = _reduce(azimuth, np.where(self.is_plane & (height == 0), 180, 360))
        if self.kind == "polar":
            return np.stack([(90 - height).round(11), azimuth], axis=-1)
        return np.stack([azimuth, (90 - height).round(11) if self.is_plane else height], axis=-1)

    def rising(self, x: FloatArray) -> FloatArray:
        """On the sphere, the unit tangents at `x` along which each coordinate rises, as rows."""
        azimuth = np.arctan2(x[..., 1], x[..., 0])
        around = np.stack([-np.sin(azimuth), np.cos(azimuth), 0 * azimuth], axis=-1)
        up = np.cross(x, around)
        if self.kind == "polar":
            return np.stack([-up, around], axis=-2)
        return np.stack([around, -up if self.is_plane else up], axis=-2)

    @property
    def lines(self) -> Coordinates:
        """Those of an axis found from the data. Of planes it is a line, as a fold axis is."""
        return Coordinates.of("lineation") if self.is_plane else self.with_axial(True)

    def text(self, x: FloatArray, decimals: int | None = None) -> str:
        """One vector as text that the constructors read back; `decimals` of a degree shorten it."""
        values = self.from_vectors(x)
        if self.kind == "vector":
            parts = [_number(v, 15 if decimals is None else decimals + 2) for v in values]
            if decimals is not None and len(parts) > 6:
                parts = [*parts[:4], "...", parts[-1]]
            return f"({', '.join(parts)})"
        if self.period == 24:
            return _time(values[0], 6 if decimals is None else 0)
        if self.period == YEAR and decimals is not None and not np.isnan(values[0]):
            return day_and_month(values[0])
        finer = max(0, round(np.log10(360 / self.turn)))
        places = 11 if decimals is None else decimals + finer
        values = values.round(places)
        values = np.where(values == self.turn / (2 if self.axial and self.q == 2 else 1), 0, values)
        return "/".join(_number(v, places) for v in values)


def _cos_sin(degrees: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Exact at the quarter turns, so that equal directions are stored alike."""
    degrees = np.mod(degrees, 360)
    return cosdg(degrees), sindg(degrees)


def _reduce(angle: FloatArray, period: Floats) -> FloatArray:
    """Into [0, period), with rounding noise removed first so that -1e-15 is 0 and not 360."""
    places = 14 - int(np.ceil(np.log10(np.max(1.0 * period, initial=1e-3))))
    angle = np.mod(angle, period)
    return np.where(angle > period * (1 - 1e-13), 0.0, angle.round(places))


def _number(value: float, places: int) -> str:
    return np.format_float_positional(round(float(value), places) + 0.0, trim="-")


def _time(hours: float, places: int) -> str:
    minutes, seconds = divmod(round(float(hours) * 3600, places) % 86400, 60)
    text = "{:02d}:{:02d}".format(*divmod(int(minutes), 60))
    padding = "0" if seconds < 10 else ""
    return f"{text}:{padding}{_number(seconds, places)}" if seconds else text
