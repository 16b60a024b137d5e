"""One parameter: a slider with a mark at the baseline, a box to type in, and a reset."""

import math

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSlider, QStyle, QToolButton, QWidget

from ....engine.model.variables import Parameter
from ....graphics.fonts import unit_label
from ...theme import theme
from ...widgets.inputs import NumberBox, set_quietly
from ...widgets.layouts import column, row
from ...widgets.text import label, small_print, tip

TICKS = 1000


class _Track(QSlider):
    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.baseline = 0
        self.setRange(0, TICKS)
        self.setSingleStep(TICKS // 100)
        self.setPageStep(TICKS // 10)
        self.setMinimumHeight(22)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def paintEvent(self, event: QPaintEvent) -> None:
        handle = self.style().pixelMetric(QStyle.PixelMetric.PM_SliderLength, None, self)
        x = handle // 2 + QStyle.sliderPositionFromValue(0, TICKS, self.baseline, self.width() - handle)
        with QPainter(self) as painter:
            painter.fillRect(x - 1, 0, 2, self.height(), theme.colour("muted"))
        super().paintEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling the list must not change whichever slider passes under the pointer.
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class ParameterSlider(QWidget):
    moved = Signal(float)

    def __init__(self, title: str, parameter: Parameter) -> None:
        super().__init__()
        self.parameter, base = parameter, parameter.value
        self._low, self._high = parameter.range or (sorted((0, 2 * base)) if base else (0, 1))
        self.track = _Track()
        self.track.baseline = self._tick(base)
        self.track.setAccessibleName(title)
        self.box = NumberBox(title, base, 92)
        self.reset = QToolButton(text="↺", autoRaise=True)  # type: ignore[call-overload]
        self.reset.setAccessibleName(f"Reset {title}")
        self.reset.setToolTip(f"Back to {base:.7g}")
        basis = parameter.basis if parameter.basis != "published" else None
        self._small_print = " · ".join(filter(None, [unit_label(parameter.unit), basis]))
        self._unit = small_print(self._small_print)
        name = label(title, wrap=True)
        name.setMinimumWidth(1)
        heading = row((column(name, self._unit, spacing=0), 1), self.box, self.reset, spacing=2)
        self.setLayout(column(heading, self.track, spacing=0))
        source = f"Source: {parameter.source}" if parameter.source else ""
        self.setToolTip(
            tip(f"{title} ({parameter.symbol})" if parameter.symbol else title, parameter.description, source)
        )
        self.track.valueChanged.connect(lambda tick: self.moved.emit(self._value(tick)))
        self.box.entered.connect(self.moved)
        self.reset.clicked.connect(lambda: self.moved.emit(base))

    def show_value(self, value: float, planned: bool = False) -> None:
        if value != self.box.value:
            self.box.show_value(value)
        if not self.track.isSliderDown():
            set_quietly(self.track, self._tick(value))
        self.reset.setEnabled(planned or value != self.parameter.value)
        outside = "" if self._low <= value <= self._high else "outside its range"
        self._unit.setText(" · ".join(filter(None, [self._small_print, "follows a plan" * planned, outside])))
        self._unit.setVisible(bool(self._unit.text()))

    def _tick(self, value: float) -> int:
        low, high, value = self._low, self._high, min(max(value, self._low), self._high)
        logarithmic = self.parameter.scale == "log"
        return round(
            TICKS * (math.log(value / low) / math.log(high / low) if logarithmic else (value - low) / (high - low))
        )

    def _value(self, tick: int) -> float:
        """Rounded to what a person would type. The mark is exactly the baseline, unless that hides an end."""
        low, high = self._low, self._high
        if tick in (0, TICKS):
            return high if tick else low
        if tick == self.track.baseline:
            return self.parameter.value
        if self.parameter.scale == "log":
            return float(f"{low * (high / low) ** (tick / TICKS):.3g}")
        return round(low + (high - low) * tick / TICKS, -math.floor(math.log10((high - low) / TICKS)))
