"""What can go wrong in another tool's model, and where."""

from collections.abc import Callable, Sequence
from types import TracebackType

from ..errors import InputError
from ..model.model import MAX_VARIABLES
from ..phrases import listed


class PastLimit(InputError):
    """The file is refused whole. Any other fault only marks its variable as unfinished."""


class NoData(InputError):
    """Numbers that the model reads from elsewhere are not there."""


def too_many_variables() -> PastLimit:
    return PastLimit(f"the model has more than the limit of {MAX_VARIABLES:,} variables.")


def unsupported(feature: str) -> InputError:
    return InputError(f"Kifaru does not support {feature}.")


class reading:
    """Place an error at a variable of the file."""

    __slots__ = ("line", "name")

    def __init__(self, name: str, line: int | None) -> None:
        self.name, self.line = name, line

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type | None, error: BaseException | None, _: TracebackType | None) -> None:
        if isinstance(error, RecursionError):
            with self:
                raise PastLimit("this is nested too deeply.") from None
        if isinstance(error, InputError):
            error.path, error.line = error.path or (self.name,) * bool(self.name), error.line or self.line


class catching:
    """Place an error likewise, hand it to `mark`, and carry on after the block."""

    __slots__ = ("mark", "place")

    def __init__(self, name: str, line: int | None, mark: Callable[[InputError], object]) -> None:
        self.place, self.mark = reading(name, line), mark

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> bool:
        self.place.__exit__(kind, error, trace)
        if not isinstance(error, InputError) or isinstance(error, PastLimit):
            return False
        self.mark(error)
        return True


def all_at_once(faults: Sequence[InputError]) -> InputError:
    """Join faults into one error: the first in full, and then a line for each other cause."""
    first, places = faults[0], {}
    for fault in faults:
        name = fault.path[1] if len(fault.path) > 2 else ".".join(fault.path)
        places.setdefault(fault.cause, {}).setdefault(name.partition("[")[0], fault)
    lines = [
        f"  {listed(names)}: {cause}"
        for cause, found in places.items()
        if (names := [name + f" (line {f.line})" * bool(f.line) for name, f in found.items() if f is not first])
    ]
    if not lines:
        return first
    more = "\n".join(["These are unfinished too. Open the file in the window to mend them:", *lines])
    return InputError(f"{first.cause}\n{more}", *first.path, span=first.span, file=first.file, line=first.line)
