"""How much of each mode's curve to give, from the modes' probabilities."""

from math import exp

from exogait._core.signals import WALKING_MODES

#: This much of each probability is left out, so that a mode that is all but certain has its own curve.
_SLIGHT = 0.05

#: By walking mode; they sum to 1.
Shares = dict[str, float]


class Mixture:
    def __init__(self, blend_s: float) -> None:
        self._blend_s = blend_s
        self._shares: Shares = {}
        #: The mode and the probabilities that last gave one curve alone, and so would again.
        self._settled: tuple[str, tuple[float, ...]] | None = None

    def step(self, mode: str, probabilities: tuple[float, ...], dt_s: float) -> Shares:
        """Without probabilities the mode is taken as certain. No mode gives no shares."""
        if (mode, probabilities) == self._settled:
            return self._shares
        self._settled = None
        wanted = {
            name: p - _SLIGHT
            for name, p in zip(WALKING_MODES, probabilities[1:], strict=False)
            if p > _SLIGHT
        }
        if mode not in wanted:
            wanted = {mode: 1.0} if mode else {}
        if len(wanted) < 2 and (not wanted or wanted.keys() >= self._shares.keys()):
            self._shares, self._settled = dict.fromkeys(wanted, 1.0), (mode, probabilities)
            return self._shares
        kept = exp(-3 * dt_s / self._blend_s) if self._shares else 0.0
        shares = {name: kept * share for name, share in self._shares.items() if share > 1e-3}
        total = sum(wanted.values())
        for name, weight in wanted.items():
            shares[name] = shares.get(name, 0.0) + (1 - kept) * weight / total
        total = sum(shares.values())
        self._shares = {name: share / total for name, share in shares.items()}
        return self._shares
