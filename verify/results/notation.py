"""The formats of numbers and records in reasons, on the terminal and in the report."""


def record_text(record: object, *names: str) -> str:
    """Return a short repr of the named fields."""
    from cases.support.reprs import short_repr  # `--help` loads this module, and should not wait for that package

    return short_repr(record, *names)


def eps_text(eps: float | None) -> str:
    """Return the shortest text that reads back as the same ε, with 1e-3 and below in scientific form."""
    if eps is None:
        return "none"
    if eps == 0 or eps > 1e-3:
        return repr(eps).removesuffix(".0")
    mantissa, exponent = next(text for d in range(17) if float(text := f"{eps:.{d}e}") == eps).split("e")
    return f"{mantissa}e{int(exponent)}"


def truth_text(truth: float | None, lower: float | None, upper: float | None) -> str:
    if truth is not None:
        return f"{truth:.4g}"
    return "" if upper is None else f"[{lower:.3g}, {upper:.3g}]"


def number(value: float, digits: int = 3) -> str:
    """Return the value to so many significant digits, with no padding in the exponent.

    >>> number(2.0e-9), number(1234.0), number(1234.0, 6)
    ('2e-9', '1.23e3', '1234')
    """
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def number_text(value: float | None, digits: int = 3) -> str:
    """Return the value as `number` does, but written out in full below 100,000, and empty for None.

    >>> number_text(2.0e-6), number_text(1234.5), number_text(3e7), number_text(None)
    ('2e-6', '1,230', '3e7', '')
    """
    if value is None:
        return ""
    text = number(value, digits)
    return f"{float(text):,.0f}" if 0 < int(text.partition("e")[2] or 0) < 5 else text


def percent_text(share: float) -> str:
    return f"{number_text(100 * share, 2)}%"
