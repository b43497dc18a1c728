"""The testing line of Lin, Yu, Liu, Chang and Chen: groups of geometric size, each of a random type."""

from dataclasses import dataclass

import numpy as np

from poolwise.theory.options import Arrivals

MEASURED_OMEGA = 0.2  # the upper end of what sorted lists showed in recorded outbreaks


@dataclass(frozen=True)
class Line:
    """`shares[k]` of groups are of type k, whose members are positive with chance `positive[k]`."""

    shares: np.ndarray
    positive: np.ndarray
    omega: float

    @classmethod
    def of_two_types(cls, prevalence: float, omega: float = 0.0, attack_rate: float = 1.0) -> "Line":
        """Groups are infected or not. At an attack rate of 1 this is the model of the paper's tables."""
        infected = prevalence / attack_rate
        return cls(np.array([infected, 1 - infected]), np.array([attack_rate, 0.0]), omega)

    @classmethod
    def of(cls, arrivals: Arrivals) -> "Line":
        omega = 1 - 1 / arrivals.group_size if arrivals.group_size else arrivals.omega or 0.0
        if arrivals.group_types is None:
            return cls.of_two_types(arrivals.prevalence or 0.0, omega, arrivals.attack_rate)
        shares, positive = np.array([(kind.share, kind.prevalence) for kind in arrivals.group_types]).T
        return cls(shares / shares.sum(), positive, omega)

    @property
    def prevalence(self) -> float:
        return min(float(self.shares @ self.positive), 1.0)

    def negative_chances(self, largest: int) -> np.ndarray:
        """Entry M is the chance that M people in a row are all negative: π R (P R)^(M-1) 1 (Theorem 3)."""
        chances = np.ones(largest + 1)
        by_type = self.shares
        for size in range(1, largest + 1):
            by_type = by_type * (1 - self.positive)
            chances[size] = by_type.sum()
            by_type = self.omega * by_type + (1 - self.omega) * chances[size] * self.shares
        return chances.clip(0, 1)

    def lower_bound(self, size: int, sensitivity: float = 1, specificity: float = 1) -> float:
        """No mix of group types with this prevalence and omega costs less (Theorem 4)."""
        if size == 1:
            return 1.0
        negative = 1 - self.prevalence
        all_negative = negative * (self.omega + (1 - self.omega) * negative) ** (size - 1)
        return 1 / size + sensitivity * (1 - all_negative) + (1 - specificity) * all_negative

    def costs(self, largest: int) -> np.ndarray:
        """Dorfman's tests per person for sizes 1 to `largest`, with a perfect assay."""
        costs = 1 + 1 / np.arange(1, largest + 1) - self.negative_chances(largest)[1:]
        costs[0] = 1.0
        return costs

    def best_size(self, largest: int) -> int:
        """1 means do not pool."""
        return int(self.costs(largest).argmin()) + 1
