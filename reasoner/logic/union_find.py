"""Disjoint sets."""

from collections.abc import Hashable
from typing import Generic, TypeVar

Item = TypeVar("Item", bound=Hashable)


class UnionFind(Generic[Item]):
    """Classes of equal items. The caller chooses which item stands for a class, since that often has a meaning.

    >>> same = UnionFind()
    >>> same.union("a", "b"), same.union("c", "b"), same.union("a", "c")
    (True, True, False)
    >>> same.replacements()
    {'b': 'c', 'a': 'c'}
    """

    def __init__(self) -> None:
        self._parent: dict[Item, Item] = {}

    def find(self, item: Item) -> Item:
        """The item that stands for this one's class."""
        parent = self._parent
        while item in parent:
            above = parent[item]
            parent[item] = parent.get(above, above)  # halving the path keeps later searches short
            item = parent[item]
        return item

    def union(self, kept: Item, replaced: Item) -> bool:
        """Join two classes under the item that stands for the first. Says whether they were apart."""
        kept, replaced = self.find(kept), self.find(replaced)
        if kept != replaced:
            self._parent[replaced] = kept
        return kept != replaced

    def replacements(self) -> dict[Item, Item]:
        """Each item that does not stand for its class, with the one that does."""
        return {item: self.find(item) for item in self._parent}
