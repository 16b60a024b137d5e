"""Asking which file to open, or where to save an export."""

import re
from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog, QWidget

from ..pages import extensions_for
from .questions import ask

IMAGES = {"png": "PNG picture, 300 dpi", "svg": "SVG drawing", "pdf": "PDF"}
SHEETS = {"xlsx": "Excel workbook", "csv": "CSV"}


def last_folder() -> Path:
    return Path(str(QSettings().value("folder", str(Path.home()))))


def remember_folder(file: Path) -> None:
    QSettings().setValue("folder", str(file.parent))


def patterns(extensions: Iterable[str]) -> str:
    return " ".join(f"*.{extension}" for extension in extensions)


def ask_to_open(parent: QWidget, title: str, *filters: str) -> Path | None:
    text = QFileDialog.getOpenFileName(parent, title, str(last_folder()), ";;".join(filters))[0]
    return Path(text) if text else None


def ask_for_table(parent: QWidget, title: str = "Import data") -> Path | None:
    return ask_to_open(parent, title, f"Tables ({patterns(extensions_for('calibrate'))})", "All files (*)")


def ask_path(parent: QWidget, title: str, formats: dict[str, str], offered: Path | None = None) -> Path | None:
    """Ask where to save, starting from any path `offered`. The name ends in one of the formats' extensions."""
    stem = re.sub(r"\W+", "-", title.lower()).strip("-")[:80] or "kifaru"
    filters = {f"{name} (*.{extension})": extension for extension, name in formats.items()}
    suggested = offered or last_folder() / f"{stem}.{next(iter(formats))}"
    text, chosen = QFileDialog.getSaveFileName(parent, "Save as", str(suggested), ";;".join(filters))
    if not text:
        return None
    path = Path(text)
    remember_folder(path)
    if path.suffix.lower()[1:] in formats:
        return path
    path = path.with_name(f"{path.name}.{filters.get(chosen, next(iter(formats)))}")
    # The dialog asked about the name as typed, and not about this one.
    if path.exists() and ask(parent, f"{path.name} already exists.", "Cancel", "Replace") != "Replace":
        return None
    return path
