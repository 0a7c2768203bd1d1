"""The accounts of a period: the columns of days.csv that say who bears what."""

ACCOUNTS = {
    "cost_passengers": ("Passengers", -1),
    "cost_drivers": ("Drivers", -1),
    "cost_either": ("Members in either role", -1),
    "cost_others": ("Other traffic", -1),
    "treasury": ("Treasury", 1),
    "transit_fares": ("Transit operator", 1),
    "balance": ("Platform", 1),
    "cost_co2": ("Climate", -1),
    "social_cost": ("Society, in all", -1),
}
"""By column, whose it is, and the sign that makes a gain of it. The last is the sum of the rest."""
