"""A brief on screen: the very pages of its PDF."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea

from ....report.writers.pdf_pages import page_pixels, page_sizes

_WIDEST, _GAP = 820, 14  # in pixels
_MOST_KEPT = 4


class BriefPreview(QAbstractScrollArea):
    """A page is rendered when it comes into view."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Preview of the brief")
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.verticalScrollBar().setSingleStep(40)
        self.content, self.pages, self.is_stale = b"", 0, False
        self._shape, self._images = 1.0, dict[int, QImage]()

    def show_pdf(self, content: bytes = b"", text: str = "") -> None:
        """Show a PDF, or nothing. `text` is what it says, for a screen reader."""
        self.content, self.pages = content, 0
        self.setAccessibleDescription(text)
        if content:
            sizes = page_sizes(content)
            self.pages, self._shape = len(sizes), sizes[0][1] / sizes[0][0]
        self._fit()

    def set_stale(self, stale: bool) -> None:
        self.is_stale = stale
        self.viewport().update()

    def _page_width(self) -> int:
        return max(100, min(_WIDEST, self.viewport().width() - 2 * _GAP))

    def _pitch(self) -> int:
        return round(self._page_width() * self._shape) + _GAP

    def _fit(self) -> None:
        self._images.clear()
        bar, room = self.verticalScrollBar(), self.viewport().height()
        bar.setRange(0, max(0, self.pages * self._pitch() + _GAP - room))
        bar.setPageStep(room)
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def page_image(self, number: int) -> QImage:
        if number not in self._images:
            if len(self._images) >= _MOST_KEPT:
                del self._images[next(iter(self._images))]
            pixels = page_pixels(self.content, number, self._page_width() * self.devicePixelRatioF())
            self._images[number] = QImage(*pixels, QImage.Format.Format_RGB888).copy()
        return self._images[number]

    def paintEvent(self, event: QPaintEvent) -> None:
        area, top, pitch = self.viewport().rect(), self.verticalScrollBar().value(), self._pitch()
        with QPainter(self.viewport()) as painter:
            painter.fillRect(area, QColor(128, 134, 142))
            if not self.pages:
                painter.setPen(QColor("white"))
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, "The brief will appear here.")
            painter.setOpacity(0.45 if self.is_stale else 1)
            for number in range(top // pitch, min(self.pages, (top + area.height()) // pitch + 1)):
                image, ratio = self.page_image(number), self.devicePixelRatioF()
                left, y = (area.width() - self._page_width()) // 2, _GAP + number * pitch - top
                painter.drawImage(QRectF(left, y, image.width() / ratio, image.height() / ratio), image)
