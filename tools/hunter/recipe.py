"""A recipe names one drive for good: its case, its seed and its mishaps."""

from dataclasses import dataclass, field, replace
from hashlib import blake2b

from hunter.mishaps import DESCRIPTIONS


@dataclass(frozen=True)
class Recipe:
    case: str
    seed: int
    mishaps: tuple[str, ...] = ()
    variation: str | None = None  # another form of the same drive, which has to get the same verdict

    def __str__(self) -> str:
        text = f"{self.case}:{self.seed}:{'+'.join(self.mishaps)}".rstrip(":")
        return f"{text}@{self.variation}" if self.variation else text

    @classmethod
    def parse(cls, text: str) -> "Recipe":
        """Raises ValueError unless the text is CASE:SEED[:MISHAP+...][@VARIATION]."""
        drive, _, variation = text.partition("@")
        case, _, rest = drive.partition(":")
        seed, _, names = rest.partition(":")
        if not seed.isdecimal():
            raise ValueError(f"{text!r} is not CASE:SEED[:MISHAP+...][@VARIATION]")
        mishaps = tuple(names.split("+")) if names else ()
        for name in mishaps:
            if name not in DESCRIPTIONS:
                raise ValueError(f"there is no mishap {name!r}; --mishaps lists them")
        return cls(case, int(seed), mishaps, variation or None)

    def without(self, mishap: str) -> "Recipe":
        return replace(self, mishaps=tuple(name for name in self.mishaps if name != mishap))


@dataclass(frozen=True)
class Dice:
    """A drive's random numbers.

    Each number depends only on the seed and on its own key, not on what was drawn before it. So dropping a
    mishap from a recipe, or adding a new one to the generator, leaves the rest of the drive as it was.
    """

    recipe: Recipe
    asked: set[str] = field(default_factory=set)  # the mishaps that this drive could have had

    def has(self, *mishaps: str) -> bool:
        """Whether the drive has any of these."""
        self.asked.update(mishaps)
        return any(name in self.recipe.mishaps for name in mishaps)

    def between(self, key: str, low: float, high: float) -> float:
        digest = blake2b(f"{self.recipe.seed} {key}".encode(), digest_size=6).digest()
        return low + (high - low) * int.from_bytes(digest) / 2**48

    def sign(self, key: str) -> int:
        return 1 if self.between(f"{key} sign", -1, 1) > 0 else -1

    def either_way(self, key: str, low: float, high: float) -> float:
        return self.sign(key) * self.between(key, low, high)

    def error(self, key: str, usual: float, mishap: str, low: float, high: float) -> float:
        """Up to `usual` either way; with the mishap, from `low` to `high` either way."""
        return self.either_way(key, low, high) if self.has(mishap) else self.between(key, -usual, usual)
