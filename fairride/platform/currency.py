"""Money as text."""


def money(amount: float, currency: str) -> str:
    """Two decimals, since 94.004 reads as thousands. A fare can be a few cents, so an amount
    below 1 shows a third where it has one. A sign such as € comes first, and a name last."""
    digits = 3 if abs(round(amount, 3)) < 1 and round(amount, 3) != round(amount, 2) else 2
    sign, number = "-" if round(amount, digits) < 0 else "", f"{abs(amount):,.{digits}f}"
    if not currency or (len(currency) <= 3 and not currency[-1].isalnum()):
        return f"{sign}{currency}{number}"
    return f"{sign}{number} {currency}"
