"""The markets: each takes bookings and hands out tickets, behind the interface of ``Market``."""
