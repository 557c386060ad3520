"""How a store's model was read. A store goes on as it began, and never mixes two readings."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sweep.inputs.toml_tables import Document

# For each key that changes the matrices: what a store was measured with, and with instead.
_WORDS = {
    "wsvec": ("a _wsvec.dat", "another _wsvec.dat"),
    "overlap": ("an overlap matrix", "another overlap matrix"),
    "nambu": ("nambu", ""),
    "direct": ("direct", ""),
    "symmetries": ("symmetries", "other symmetries"),
}


@dataclass(frozen=True)
class Reading:
    """As a digest: the content, then `+aspect:value` for each thing that changes its meaning."""

    content: str
    aspects: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of_digest(cls, digest: str) -> "Reading":
        content, *parts = digest.split("+")
        return cls(content, dict(part.partition(":")[::2] for part in parts))

    @property
    def digest(self) -> str:
        return "+".join([self.content, *(f"{key}:{value}" for key, value in self.aspects.items())])

    def require_same(self, document: Document, stored: "Reading") -> None:
        for key, (some, other) in _WORDS.items():
            before, now = stored.aspects.get(key), self.aspects.get(key)
            if before != now:
                how = f"with {other if now else some}" if before else f"without {some}"
                raise document.error(
                    key,
                    f"the store was measured {how}, and the two cannot be mixed; "
                    "undo that change, or choose another --out",
                )
