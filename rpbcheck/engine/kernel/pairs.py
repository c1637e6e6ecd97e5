"""Records which pairs of values the features have had together."""

from rpbcheck.engine.kernel.primitives import Ints, bit, lowest_bit


class Pairs:
    """A value is twice the index of a feature, plus one if the feature is false."""

    _words: int
    _seen: Ints
    """Each value has a bit set of those that it has met."""

    def __init__(self, features: int) -> None:
        self._words = (2 * features >> 6) + 1
        self._seen = Ints(2 * features * self._words)

    def size(self) -> int:
        return self._seen.size

    def have_met(self, one: int, other: int) -> bool:
        return self._seen.at[one * self._words + (other >> 6)] & bit(other & 63) != 0

    def note(self, own: int, current: Ints) -> bool:
        """Records that a value has met those in a bit set. Returns whether any pair is new."""
        seen, words, is_new = self._seen.at, self._words, False
        for word in range(words):
            new = current.at[word] & ~seen[own * words + word]
            seen[own * words + word] |= new
            while new:
                other = 64 * word + lowest_bit(new)
                new ^= bit(other & 63)
                seen[other * words + (own >> 6)] |= bit(own & 63)
                is_new = True
        return is_new
