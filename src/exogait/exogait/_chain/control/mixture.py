"""How much of each mode's curve to give, from the modes' probabilities. In doubt, it is the level curve."""

from math import exp

from exogait._core.signals import WALKING_MODES, between, walking_share

#: A ramp's or the stairs' curve comes in once its mode has this share of the chance of walking.
_WEAK = 0.3
#: From this share, that curve is the only one.
_STRONG = 0.9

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
        wanted = _wanted(mode, probabilities) if mode else {}
        if len(wanted) < 2 and (not wanted or wanted.keys() >= self._shares.keys()):
            self._shares, self._settled = dict.fromkeys(wanted, 1.0), (mode, probabilities)
            return self._shares
        kept = exp(-3 * dt_s / self._blend_s) if self._shares else 0.0
        shares = {name: kept * share for name, share in self._shares.items() if share > 1e-3}
        for name, share in wanted.items():
            shares[name] = shares.get(name, 0.0) + (1 - kept) * share
        total = sum(shares.values())
        self._shares = {name: share / total for name, share in shares.items()}
        return self._shares


def _wanted(mode: str, probabilities: tuple[float, ...]) -> Shares:
    if not (walking := walking_share(probabilities)):
        return {mode: 1.0}
    level, *terrains = WALKING_MODES
    shares = {
        name: between(chance / walking, _WEAK, _STRONG)
        for name, chance in zip(terrains, probabilities[2:], strict=False)
        if chance > _WEAK * walking
    }
    rest = 1.0 - sum(shares.values())
    return shares | {level: rest} if rest > 0.0 else shares
