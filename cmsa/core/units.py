"""Scores as fixed-point integers, and sizes as people read them."""

SCALE = 1000
"""Scores may have three decimals, so they are held as whole thousandths."""


def to_points(thousandths: int) -> int | float:
    whole, rest = divmod(thousandths, SCALE)
    return thousandths / SCALE if rest else whole


def format_bytes(count: float) -> str:
    for unit in "KMGT":
        count /= 1024
        if count < 1000 or unit == "T":
            break
    return f"{count:.3g}{unit}"
