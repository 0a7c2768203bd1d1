"""The platform's accounts for one period."""

import math
from dataclasses import dataclass

from fairride.arrays import Floats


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
    def settle(cls, prices: Floats, payouts: Floats, fee: float, rewards: float) -> "Ledger":
        """The accounts for the rides that took place, given one entry a ride."""
        fees = fee * len(prices)
        deficit = math.fsum((payouts - (prices - fee)).tolist())
        paid, received = math.fsum(prices.tolist()), math.fsum(payouts.tolist())
        return cls(paid, received, fees, deficit, rewards, fees - deficit - rewards)
