"""The steps that Undo and Redo move through."""

from typing import Generic, TypeVar

T = TypeVar("T")
_MOST_STEPS = 500


class UndoHistory(Generic[T]):
    def __init__(self, present: T) -> None:
        self.present = present
        self.past: list[T] = []
        self.future: list[T] = []

    def record(self, state: T, merge: bool = False) -> None:
        """Make a state the present one. With `merge`, it is undone together with the step before."""
        if not merge:
            self.past = [*self.past[-_MOST_STEPS:], self.present]
        self.present, self.future = state, []

    def undo(self) -> None:
        if self.past:
            self.future.append(self.present)
            self.present = self.past.pop()

    def redo(self) -> None:
        if self.future:
            self.past.append(self.present)
            self.present = self.future.pop()
