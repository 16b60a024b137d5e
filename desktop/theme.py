"""Light and dark."""

from functools import cache

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from ..graphics.fonts import FAMILY, font_file
from ..graphics.palette import DARK, LIGHT, Colour
from ..resources import FOLDER

CHOICES = ("system", "light", "dark")
_TICK = (FOLDER / "tick.svg").as_posix()


class Theme(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.palette = LIGHT

    def colour(self, colour: Colour, opacity: float = 1) -> QColor:
        found = QColor(self.palette[colour])
        found.setAlphaF(opacity)
        return found

    def apply(self, choice: str) -> None:
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        system_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        self.palette = p = DARK if choice == "dark" or (choice == "system" and system_dark) else LIGHT
        sheet = f"""
            QLabel[role="muted"], QLabel[role="heading"] {{ color: {p["muted"]}; }}
            QLabel[role="heading"], QLabel[role="strong"] {{ font-weight: bold; }}
            QLabel[role="good"] {{ color: {p["good"]}; }}
            QLabel[role="bad"] {{ color: {p["bad"]}; }}
            QLabel[role="error"], QLabel[role="warning"] {{ padding: 4px 8px; border-radius: 4px; }}
            QLabel[role="error"] {{ background: {p.tint("bad", 0.2)}; }}
            QLabel[role="warning"] {{ background: {p.tint(4, 0.16)}; }}
            QFrame[role="card"] {{ background: {p["paper"]}; border: 1px solid {p["faint"]}; border-radius: 6px; }}
            QFrame[role="card"]:focus {{ border-color: {p["accent"]}; }}
            QLineEdit, QPlainTextEdit {{
                border: 1px solid {p.tint("muted", 0.55)}; border-radius: 3px; padding: 1px; background: {p["paper"]};
            }}
            QLineEdit:focus, QPlainTextEdit:focus {{ border-color: {p["accent"]}; }}
            QRadioButton::indicator {{
                width: 12px; height: 12px; border-radius: 7px; border: 1px solid {p["muted"]}; background: {p["paper"]};
            }}
            QRadioButton::indicator:checked {{ width: 6px; height: 6px; border: 4px solid {p["accent"]}; }}
            QCheckBox::indicator:unchecked, QListView::indicator:unchecked {{
                width: 12px; height: 12px; border: 1px solid {p["muted"]}; background: {p["paper"]};
            }}
            QCheckBox::indicator:checked, QListView::indicator:checked {{
                width: 14px; height: 14px; background: {LIGHT["accent"]}; image: url("{_TICK}");
            }}
            QCheckBox::indicator:checked:disabled {{ background: {p.tint("muted", 0.55)}; }}
            QListWidget::item {{ padding: 2px 0; }}
            QSlider::groove:horizontal {{ height: 4px; border-radius: 2px; background: {p.tint("muted", 0.45)}; }}
            QSlider::sub-page:horizontal {{ border-radius: 2px; background: {p["accent"]}; }}
            QSlider::handle:horizontal {{
                width: 12px; margin: -6px 0; border-radius: 8px; border: 2px solid {p["accent"]};
                background: {p["paper"]};
            }}
            QSlider::handle:horizontal:focus, QSlider::handle:horizontal:hover {{ background: {p["accent"]}; }}
            TableView::item {{ padding: 0 4px; }}
            TableView QHeaderView {{ background: {p["paper"]}; }}
            TableView QHeaderView::section {{
                background: {p["paper"]}; color: {p["muted"]}; padding: 2px 5px;
                border: none; border-bottom: 1px solid {p.tint("muted", 0.55)};
            }}
            QListWidget#figures::item {{ padding: 3px 2px; }}
            QListWidget#pages {{ border: none; background: transparent; outline: none; }}
            QListWidget#pages::item {{ padding: 0 2px 0 8px; border-radius: 4px; }}
            QListWidget#pages::item:disabled {{ padding: 0; color: {p["muted"]}; }}
            QListWidget#pages::item:selected {{ background: {p["accent"]}; color: {p["paper"]}; }}
        """
        if application.styleSheet() == sheet:
            return
        roles = QPalette.ColorRole
        palette = QPalette(QColor(p["box"]), QColor(p["box"]))
        for colour, targets in (
            (p["paper"], (roles.Base, roles.HighlightedText, roles.ToolTipBase)),
            (p["box"], (roles.AlternateBase,)),
            (p["ink"], (roles.WindowText, roles.Text, roles.ButtonText, roles.ToolTipText)),
            (p["accent"], (roles.Highlight, roles.Link, roles.Accent)),
            (p["muted"], (roles.PlaceholderText,)),
        ):
            for role in targets:
                palette.setColor(role, QColor(colour))
        for role in (roles.WindowText, roles.Text, roles.ButtonText):
            palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(p.tint("muted", 0.6)))
        if application.styleSheet():
            application.setStyleSheet("")  # replacing one sheet with another takes twice as long
        else:
            application.setStyle("Fusion")
        application.setPalette(palette)
        application.setStyleSheet(sheet)
        self.changed.emit()


theme = Theme()


@cache
def _load_fonts() -> None:
    for bold in (False, True):
        QFontDatabase.addApplicationFont(str(font_file(bold)))


def chart_font(pixels: int, bold: bool = False) -> QFont:
    """Return the typeface that diagrams were measured in."""
    _load_fonts()
    font = QFont(FAMILY)
    font.setPixelSize(pixels)
    font.setBold(bold)
    return font
