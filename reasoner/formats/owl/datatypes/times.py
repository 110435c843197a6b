"""Dates, times and durations (XML Schema 1.1, part 2, section 3.3). The same instant in two zones is two values."""

import re
from datetime import date
from fractions import Fraction

from reasoner.formats.owl.datatypes.spaces import DATE_TIME, WIDEST_ZONE, Value
from reasoner.logic import XSD

DAY = 86_400  # seconds

_CYCLE = 146_097  # days in 400 years, after which the calendar repeats; Python's own ends at the years 1 and 9999
_YEAR, _MONTH, _DAY = r"(?P<year>-?(?:[1-9]\d{4,}|\d{4}))", r"(?P<month>\d\d)", r"(?P<day>\d\d)"
_CLOCK = r"(?P<hour>\d\d):(?P<minute>[0-5]\d):(?P<second>[0-5]\d(?:\.\d+)?)"
_FORMS = {
    DATE_TIME: f"{_YEAR}-{_MONTH}-{_DAY}T{_CLOCK}",
    XSD + "date": f"{_YEAR}-{_MONTH}-{_DAY}",
    XSD + "gYearMonth": f"{_YEAR}-{_MONTH}",
    XSD + "gYear": _YEAR,
    XSD + "time": _CLOCK,
    XSD + "gMonthDay": f"--{_MONTH}-{_DAY}",
    XSD + "gMonth": f"--{_MONTH}",
    XSD + "gDay": f"---{_DAY}",
}
MOMENTS = {name: re.compile(form + r"(?P<zone>Z|[+-]\d\d:[0-5]\d)?", re.ASCII) for name, form in _FORMS.items()}
DURATIONS = (XSD + "duration", XSD + "dayTimeDuration", XSD + "yearMonthDuration")
_DURATION = re.compile(
    r"(-?)P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?", re.ASCII
)


def moment(text: str, family: str) -> Value:
    """Raises `ValueError`."""
    match = MOMENTS[family].fullmatch(text)
    if not match:
        raise ValueError(text)
    parts = {"year": "1972", "month": "1", "day": "1", "hour": "0", "minute": "0", "second": "0"} | match.groupdict()
    second = Fraction(parts["second"]) if "." in parts["second"] else int(parts["second"])
    clock = 3600 * int(parts["hour"]) + 60 * int(parts["minute"]) + second
    zone = _zone(parts["zone"]) if parts["zone"] else None
    if clock > DAY or abs(zone or 0) > WIDEST_ZONE:
        raise ValueError(text)
    start = midnight(int(parts["year"]), int(parts["month"]), int(parts["day"]))
    return Value(family, start + (clock if family == DATE_TIME else clock % DAY) - 60 * (zone or 0), zone)


def duration(text: str) -> Value:
    """Its key is months and seconds. Raises `ValueError`."""
    match = _DURATION.fullmatch(text)
    if not match:
        raise ValueError(text)
    years, months, days, hours, minutes, seconds = (Fraction(match[1] + (part or "0")) for part in match.groups()[1:])
    return Value(DURATIONS[0], (12 * years + months, DAY * days + 3600 * hours + 60 * minutes + seconds))


def midnight(year: int, month: int, day: int) -> int:
    """The start of a day, in seconds."""
    cycles, rest = divmod(year - 1, 400)
    return DAY * (_CYCLE * cycles + date(rest + 1, month, day).toordinal() - 1)


def moment_text(value: Value) -> str:
    """The spelling of a value that has a year."""
    days, clock = divmod(value.key + 60 * (value.variant or 0), DAY)
    cycles, rest = divmod(int(days), _CYCLE)
    day = date.fromordinal(rest + 1)
    year = day.year + 400 * cycles
    fields = [f"{year:05}" if year < 0 else f"{year:04}", f"{day.month:02}", f"{day.day:02}"]
    text = "-".join(fields[: {XSD + "gYear": 1, XSD + "gYearMonth": 2}.get(value.family, 3)])
    if value.family == DATE_TIME:
        minutes, second = divmod(clock, 60)
        text += f"T{minutes // 60:02}:{minutes % 60:02}:{int(second):02}{decimal_text(Fraction(second) % 1)[1:]}"
    if not value.variant:
        return text if value.variant is None else text + "Z"
    return f"{text}{'-' if value.variant < 0 else '+'}{abs(value.variant) // 60:02}:{abs(value.variant) % 60:02}"


def decimal_text(number: Fraction) -> str:
    """The shortest spelling of a number whose decimals end."""
    places = number.denominator.bit_length()
    whole, fraction = divmod(int(abs(number) * 10**places), 10**places)
    return f"{'-' if number < 0 else ''}{whole}.{fraction:0{places}}".rstrip("0").rstrip(".")


def _zone(text: str) -> int:
    return 0 if text == "Z" else int(text[0] + "1") * (60 * int(text[1:3]) + int(text[4:]))
