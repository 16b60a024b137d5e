"""A list with a tick box on each row."""

from collections.abc import Collection, Mapping

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from .text import tip

_NAME = Qt.ItemDataRole.UserRole


class Checklist(QListWidget):
    toggled = Signal(str, bool)

    def __init__(self, purpose: str, ticked_first: bool = False) -> None:
        super().__init__()
        self.setAccessibleName(purpose)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.items_by_name: dict[str, QListWidgetItem] = {}
        self._ticked_first = ticked_first
        self.itemChanged.connect(
            lambda item: self.toggled.emit(item.data(_NAME), item.checkState() == Qt.CheckState.Checked)
        )

    def offer(self, titles: Mapping[str, str], ticked: Collection[str]) -> None:
        """List these titles, by name. The rows are made again only if the names or their order have changed."""
        names = sorted(titles, key=lambda name: self._ticked_first and name not in ticked)
        with QSignalBlocker(self):
            if names != list(self.items_by_name):
                self.clear()
                self.items_by_name = {name: QListWidgetItem(self) for name in names}
            for name, item in self.items_by_name.items():
                item.setText(titles[name])
                item.setData(_NAME, name)
                item.setToolTip(tip(titles[name]))
                self.tick(name, name in ticked)

    def ticked(self) -> list[str]:
        return [name for name, item in self.items_by_name.items() if item.checkState() == Qt.CheckState.Checked]

    def tick(self, name: str, on: bool = True) -> None:
        """Tick or clear a row, as if the user had."""
        self.items_by_name[name].setCheckState(Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)

    def keep_ticked(self, name: str) -> None:
        if name in self.items_by_name:
            with QSignalBlocker(self):
                self.tick(name)

    def search(self, text: str) -> None:
        for item in self.items_by_name.values():
            item.setHidden(text.casefold() not in item.text().casefold())
