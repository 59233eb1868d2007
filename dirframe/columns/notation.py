"""One cell of text as a number. Each parser returns a float, or raises `Unreadable`."""

from __future__ import annotations

import datetime
import re

from dirframe.year import COMMON_YEAR, MONTHS, place_of

_SAME = str.maketrans(
    {
        **dict.fromkeys("−–‒", "-"),
        **dict.fromkeys("º˚", "°"),
        **dict.fromkeys("′’‘´", "'"),
        **dict.fromkeys("″”“", '"'),
    }
)
_DECIMAL = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
# A capital E with neither a point before it nor a sign after it is a label, such as 045E1.
_NUMBER = re.compile(
    rf"[+-]?(?:{_DECIMAL}(?:e[+-]?\d+|E[+-]\d+)?|\d+[.,]\d+E\d+)",
    re.ASCII,
)
_SEXAGESIMAL = re.compile(
    rf"([+-]?) ?({_DECIMAL})(?: ?(?:°|degrees?|deg|d))?"
    rf"(?:(?:(?<=[°dges]) ?|[ :])({_DECIMAL})(?: ?['m])?"
    rf"(?:(?:(?<=['m]) ?|[ :])({_DECIMAL})(?: ?(?:\"|''|s))?)?)?",
    re.ASCII,
)
_TIME = re.compile(
    rf"(\d\d?)(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?| ?h)? ?(?:([ap])\.?m\.?)?|({_DECIMAL}) ?h",
    re.ASCII,
)
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
COMPASS = {point: 22.5 * i for i, point in enumerate(_POINTS.split())}
_LONGEST = 200
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Each name and its abbreviations, by the period that they belong to.
_NAMES = {
    12: {name[:end]: i + 1 for i, name in enumerate(MONTHS) for end in range(3, 10)},
    7: {name[:end]: i + 1 for i, name in enumerate(_WEEKDAYS) for end in range(2, 10)}
    | {"weds": 3},
}
_DATES = (
    re.compile(
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[ -]?(?P<month>[a-z]+)\.?(?:,?[ -]?(?P<year>\d{4}))?"
    ),
    re.compile(r"(?P<month>[a-z]+)\.? (?P<day>\d\d?)(?:st|nd|rd|th)?(?:,? (?P<year>\d{4}))?"),
)


class Unreadable(Exception):
    """Text that is not in the notation; any message says why."""


def tidy(text: str) -> str:
    """The text with typographic marks and odd spaces made plain."""
    if len(text) > _LONGEST:
        raise Unreadable
    return " ".join(text.translate(_SAME).split())


def is_number(text: str) -> bool:
    """Whether tidy text is a plain number, with a decimal point or comma."""
    return bool(_NUMBER.fullmatch(text))


def may_be_thousands(text: str) -> bool:
    """Whether a comma could as well group thousands, as in 1,234."""
    return bool(re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text))


def number(text: str) -> float:
    """A plain number."""
    if not is_number(text):
        raise Unreadable
    return float(text.replace(",", "."))


def radians(text: str) -> float:
    """A number, perhaps followed by "rad"."""
    if "°" in text:
        raise Unreadable("A degree sign means degrees: use degrees() or bearing().")
    return number(text.removesuffix("rad").rstrip())


def degrees(text: str) -> float:
    """Decimal degrees or degrees, minutes and seconds; the sign covers the whole value."""
    if is_number(text):
        return number(text)
    match = _SEXAGESIMAL.fullmatch(text)
    if not match:
        if _compass(text) is not None or re.fullmatch(r"[NS].*\d.*[EW]", text.upper()):
            raise Unreadable("Compass points and quadrants are read by bearing().")
        raise Unreadable
    parts = [number(part) for part in match.groups()[1:] if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise Unreadable("Minutes and seconds are under 60, and only the last part has decimals.")
    size = sum(part / 60**i for i, part in enumerate(parts))
    return -size if match[1] == "-" else size


def _compass(text: str) -> float | None:
    text = re.sub(r"[ .-]", "", text.upper()) if text[:1].isalpha() else text
    for word in ("NORTH", "SOUTH", "EAST", "WEST"):
        text = text.replace(word, word[0])
    return COMPASS.get(text)


def is_point(cell: object) -> bool:
    """Whether a cell is a compass point."""
    return isinstance(cell, str) and _compass(cell.strip()) is not None


def bearing(text: str) -> float:
    """Degrees, a compass point, or a quadrant such as N30E."""
    point = _compass(text)
    if point is not None:
        return point
    match = re.fullmatch(r"([NSns]) ?([\d.].*?) ?([EWew])", text)
    if not match:
        return degrees(text)
    angle = degrees(match[2])
    if angle > 90:
        raise Unreadable("A quadrant's angle is 90 at most.")
    turn = {"NE": angle, "SE": 180 - angle, "SW": 180 + angle, "NW": 360 - angle}
    return turn[(match[1] + match[3]).upper()]


def _hemisphere(text: str, letters: str) -> float:
    # A small s that follows a small m is seconds, not south.
    if re.search(r"\dm ?[\d.,]+s$", text) and text[:1].upper() not in letters:
        return degrees(text)
    for letter, rest in ((text[:1], text[1:]), (text[-1:], text[:-1])):
        if letter and letter.upper() in letters:
            if rest.strip().startswith(("-", "+")):
                raise Unreadable("Give a sign or a hemisphere's letter, not both.")
            return degrees(rest.strip()) * (1 if letter.upper() == letters[0] else -1)
    return degrees(text)


def latitude(text: str) -> float:
    """Degrees, perhaps with N or S."""
    return _hemisphere(text, "NS")


def longitude(text: str) -> float:
    """Degrees, perhaps with E or W."""
    return _hemisphere(text, "EW")


def _split_dip(text: str) -> tuple[str, float]:
    match = re.fullmatch(r"(.*[\d°'\"]) ?([NSEWnsew]{1,3})", text)
    side = _compass(match[2]) if match else None
    return (text, float("nan")) if not match or side is None else (match[1], side)


def dip(text: str) -> float:
    """The angle of a dip such as 30NW."""
    return degrees(_split_dip(text)[0])


def dip_side(text: str) -> float:
    """The bearing of a dip's letter; NaN if it has none."""
    return _split_dip(text)[1]


def pair(text: str) -> list[str]:
    """The two parts of 045/30SE, or of 045 30SE."""
    lettered = re.fullmatch(r"([^/]+?),? (\d+°? ?[NSEW]{1,3})", text)  # N45W 30NE
    parts = list(lettered.groups()) if lettered else [part.strip() for part in text.split("/")]
    if len(parts) != 2 or not all(parts):
        raise Unreadable("One column holds both angles only as text such as 045/30.")
    return parts


def digits(text: str) -> int:
    """How many digits an angle begins with, as 045 does with three."""
    return len(text) - len(text.lstrip("0123456789"))


def in_cycle(text: str) -> float:
    """A number of the units of a cycle other than the day."""
    if ":" in text:
        raise Unreadable(_other_period(text) or "Times of day need period=24.")
    if not is_number(text):
        raise Unreadable(_other_period(text))
    return number(text)


def _named(text: str, period: int) -> int | None:
    return _NAMES[period].get(text.lower().removesuffix("."))


def month(text: str) -> float:
    """A month's name or number; January is 1."""
    return _named(text, 12) or in_cycle(text)


def weekday(text: str) -> float:
    """A weekday's name or number; Monday is 1."""
    return _named(text, 7) or in_cycle(text)


def _date(text: str) -> datetime.date | None:
    """Only forms that leave no doubt which number is the day."""
    try:
        if re.match(r"\d{4}([-/.])\d\d\1\d\d", text):
            return datetime.datetime.fromisoformat(re.sub("[/.]", "-", text[:10]) + text[10:])
        for form in _DATES:
            if (match := form.fullmatch(text.lower())) and (named := _named(match["month"], 12)):
                day = int(match["day"])
                usual = COMMON_YEAR - 1 if (named, day) == (2, 29) else COMMON_YEAR
                return datetime.date(int(match["year"] or usual), named, day)
    except ValueError:
        pass
    return None


def in_year(text: str) -> float:
    """A date such as 2024-03-15 or 15 Mar, or days from the start of the year."""
    if is_number(text):
        return number(text)
    date = _date(text)
    if date is None:
        other = "Convert other dates with pandas.to_datetime first, giving their format."
        raise Unreadable(_other_period(text) or other)
    return place_of(date)


def _other_period(text: str) -> str:
    for period, noun in ((12, "Months"), (7, "Weekdays")):
        if _named(text, period):
            return f"{noun} need period={period}."
    return 'Dates need period="year".' if _date(text) else ""


def hours(text: str) -> float:
    """A time of day: 23:30, 23h30, 11:30 pm, a number of hours, or an ISO date and time."""
    if is_number(text):
        return number(text)
    match = _TIME.fullmatch(text.lower())
    if match and match[5]:
        return number(match[5])
    if match:
        hour, minute, second = (number(part or "0") for part in match.groups()[:3])
        if minute >= 60 or second >= 60 or (match[4] and not 1 <= hour <= 12):
            raise Unreadable("That is no time of day.")
        if match[4]:
            hour = hour % 12 + (12 if match[4] == "p" else 0)
        return hour + minute / 60 + second / 3600
    try:
        if ":" in text:
            return time_of_day(datetime.datetime.fromisoformat(text))
    except ValueError:
        pass
    convert = "Convert dates with pandas.to_datetime first." if ":" in text else ""
    raise Unreadable(convert or _other_period(text))


def time_of_day(value: datetime.time | datetime.datetime) -> float:
    """Hours on the local clock."""
    return value.hour + value.minute / 60 + (value.second + value.microsecond / 1e6) / 3600
