"""Rough amounts, as messages give them."""


def in_time(seconds: float) -> str:
    """A duration, to two digits."""
    unit, size = ("s", 1) if seconds < 120 else ("min", 60) if seconds < 7200 else ("h", 3600)
    return f"{two_digits(seconds / size)} {unit}"


def two_digits(value: float) -> str:
    """Rounded, and written in full."""
    return f"{float(f'{value:.2g}'):,.10g}"
