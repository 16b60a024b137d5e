"""The network that is being edited by hand, what is selected in it, and the one way to change it."""

from collections.abc import Callable, Collection

from PySide6.QtCore import QObject, Signal

from ....analyses.network.placement import box_size, clear_spot, layout_of
from ....bbn import editing
from ....bbn.editing import Kind, Member, Point
from ....bbn.network import Network, members
from ....engine.errors import InputError

Selection = str | tuple[str, str] | None  # a node, or an arc from parent to child


class Edits(QObject):
    changed = Signal()  # the network or the selection
    refused = Signal(object)  # an InputError, or None once an edit has succeeded
    added = Signal(str)

    def __init__(self, keep: Callable[[Network, Network], None], parent: QObject) -> None:
        """`keep` takes the edited network and the one before, and stores it as a step that can be undone."""
        super().__init__(parent)
        self._keep = keep
        self.network: Network | None = None
        self.selected: Selection = None
        self.taken: Collection[str] = ()  # names that a new node cannot have
        self.is_current = False  # an edit of a network that has since been replaced would bring it back

    @property
    def name(self) -> str:
        """The selected node's, if one is."""
        return self.selected if isinstance(self.selected, str) else ""

    @property
    def member(self) -> Member | None:
        return members(self.network).get(self.name) if self.network else None

    def follow(self, network: Network | None) -> None:
        self.is_current = network is not None
        if network is not self.network:
            self.network = network
            self.select(self.selected)

    def select(self, selection: Selection) -> None:
        everything = members(self.network) if self.network else {}
        if isinstance(selection, tuple):
            exists = selection[1] in everything and selection[0] in everything[selection[1]].parents
        else:
            exists = selection in everything
        self.selected = selection if exists else None
        self.changed.emit()

    def apply(self, change: Callable[[Network], Network]) -> bool:
        """Make one edit. If it is refused, nothing changes."""
        before = self.network
        try:
            if before is None or not self.is_current:
                raise InputError("the network is not worked out yet, so it cannot be edited. Wait, or undo.")
            edited = change(before)
            if edited is not before:
                self._keep(edited, before)
        except InputError as error:
            self.refused.emit(error)
            return False
        self.refused.emit(None)
        self.follow(edited)
        return True

    def add(self, kind: Kind, near: Point) -> None:
        names = []

        def change(network: Network) -> Network:
            added, name = editing.add_node(_pinned(network), kind, near, self.taken)
            names.append(name)
            spot = clear_spot(near, box_size(members(added)[name]), layout_of(network).boxes)
            return editing.with_positions(added, {name: spot})

        if self.apply(change):
            self.select(names[0])
            self.added.emit(names[0])

    def move(self, name: str, centre: Point) -> None:
        def change(network: Network) -> Network:
            others = {key: box for key, box in layout_of(network).boxes.items() if key != name}
            x, y = clear_spot(centre, box_size(members(network)[name]), others)
            return editing.with_positions(_pinned(network), {name: (round(x, 1), round(y, 1))})

        self.apply(change)

    def link(self, parent: str, child: str) -> None:
        if self.apply(lambda network: editing.add_arc(_pinned(network), parent, child)):
            self.select(child)

    def unlink(self, parent: str, child: str) -> None:
        self.apply(lambda network: editing.remove_arc(_pinned(network), parent, child))

    def remove(self) -> None:
        """Take out what is selected."""
        if isinstance(self.selected, tuple):
            self.unlink(*self.selected)
        elif name := self.name:
            self.apply(lambda network: editing.remove_node(_pinned(network), name))

    def retitle(self, title: str) -> None:
        names = [self.name]

        def change(network: Network) -> Network:
            retitled, names[0] = editing.with_title(network, names[0], title, self.taken)
            self.selected = names[0]
            return retitled

        name = self.name
        self.select(names[0] if self.apply(change) else name)


def _pinned(network: Network) -> Network:
    """Fix every node where it is drawn, so that an edit rearranges nothing."""
    return editing.with_positions(network, layout_of(network).centres)
