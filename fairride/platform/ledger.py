"""The platform's accounts for one period."""

import math
from dataclasses import dataclass

from fairride.platform.notices import Tickets


@dataclass(frozen=True)
class Ledger:
    """Every payment passes through the platform: ``paid + deficit = received + fees``."""

    paid: float
    """By passengers."""
    received: float
    """By drivers."""
    fees: float
    deficit: float
    """What the pricing rule makes the platform add to the fares."""
    rewards: float
    balance: float
    """What the platform is left with: fees, less the deficit and the rewards."""

    @classmethod
    def settle(cls, tickets: Tickets, fee: float, rewards: float) -> "Ledger":
        """The accounts if these rides take place, and these payments are made."""
        drivers = tickets.rides.driver
        fees, payouts = fee * len(drivers), -tickets.payment[drivers]
        deficit = math.fsum((payouts - (tickets.price[drivers] - fee)).tolist())
        paid = math.fsum(tickets.payment[tickets.carried].tolist())
        received = math.fsum(payouts.tolist())
        return cls(paid, received, fees, deficit, rewards, fees - deficit - rewards)
