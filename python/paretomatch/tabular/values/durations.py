"""Lengths of time as text."""

from datetime import timedelta


def iso_duration(nanoseconds: int) -> str:
    """Return a duration in ISO 8601, such as P1DT2H30M0S."""
    seconds, fraction = divmod(abs(nanoseconds), 10**9)
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    sign = "-" if nanoseconds < 0 else ""
    date = f"{days}D" if days else ""
    clock = (f"{hours}H" if hours else "") + (f"{minutes}M" if minutes else "")
    decimals = f".{fraction:09}".rstrip("0") if fraction else ""
    return f"{sign}P{date}T{clock}{seconds}{decimals}S"


def timedelta_text(value: timedelta) -> str:
    """Return Python's or pandas' duration in ISO 8601."""
    microseconds = (value.days * 86_400 + value.seconds) * 10**6 + value.microseconds
    return iso_duration(microseconds * 1000 + getattr(value, "nanoseconds", 0))
