"""The diagram with its tools. It turns what is done on the canvas into edits of the study."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QActionGroup, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton

from ....engine.errors import InputError
from ....engine.formats.saving import study_text
from ....engine.formats.study_toml import parse_study
from ....engine.simulation.run import Run
from ....engine.study import diagram_edits as sketching
from ....engine.study.layout import Shadow
from ....engine.study.renaming import dependents
from ....engine.study.study import Study
from ....graphics.diagram.alignment import ALIGNMENTS, aligned, valve_position
from ....graphics.diagram.parts import homes
from ....graphics.diagram.placement import Link, Point
from ....graphics.diagram.spacing import Occupied
from ....graphics.diagram.stock_flow import Diagram, equation_causes, stated_positions
from ....graphics.drawing import Box
from ...jobs import Job
from ...widgets.diagram_choice import DiagramChoice
from ...widgets.drawing_view import DrawingView
from ...widgets.layouts import row
from ...widgets.text import label, tip
from ...workspace import Workspace
from .canvas import SketchCanvas
from .deleting import may_delete

TOOLS = {
    "select": ("Select", "V", "Click or drag a box to select. Drag a variable to move it, or a link to bend it."),
    "pan": ("Pan", "H", "Drag to move the view. So does the middle button, or a drag with Space held."),
    "stocks": ("Stock", "S", "Click to place an amount that builds up."),
    "flows": ("Flow", "F", "Drag from where it comes to where it goes: a stock, or empty space."),
    "auxiliaries": ("Auxiliary", "A", "Click to place a variable that is worked out from others."),
    "parameters": ("Parameter", "P", "Click to place a number."),
    "lookups": ("Lookup", "K", "Click to place a curve."),
    "link": ("Link", "L", "Drag from a cause to its effect."),
    "note": ("Note", "N", "Click to place a note."),
}
# A larger model is laid out off the window's thread.
_DRAWN_AT_ONCE = 500
_MOST_SPARKLINES = 30
_IN_HAND = ":checked { background: palette(highlight); color: palette(highlighted-text); border-radius: 3px; }"


class Board(DrawingView):
    canvas: SketchCanvas
    selected = Signal(object)  # the keys
    added = Signal()
    refused = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Stock-flow diagram", SketchCanvas())
        self.signs: Mapping[Link, int] = {}
        self.run: Run | None = None
        # Where a thing was drawn, by its key and the position that the study gave it, if any. So nothing jumps.
        self._drawn: dict[tuple[Any, Point | None], Point] | None = None
        self._job = Job(workspace.jobs, self, live=True)
        self._arranging = Job(workspace.jobs, self)
        self.tools: dict[str, QToolButton] = {}
        self.parts = DiagramChoice()
        self.parts.chosen.connect(self._show_part)
        self._build_tools()
        canvas = self.canvas
        canvas.selected.connect(self.selected)
        canvas.placed.connect(self._place)
        canvas.piped.connect(self._pipe)
        canvas.repiped.connect(lambda *ends: self._edit(lambda study: sketching.connect(study, *ends)))
        canvas.linked.connect(self._link)
        canvas.shifted.connect(lambda to, gesture: self._edit(lambda study: sketching.move(study, to), gesture))
        canvas.bent.connect(self._bend)

    def _build_tools(self) -> None:
        group, keys = QActionGroup(self), QKeySequence.StandardKey
        for name, (title, key, help) in TOOLS.items():
            action = self._action(title, partial(self.choose_tool, name), key)
            action.setCheckable(True)
            action.setToolTip(tip(f"{help} ({key})"))
            group.addAction(action)
            self.tools[name] = QToolButton()
            self.tools[name].setDefaultAction(action)
            self.tools[name].setStyleSheet(_IN_HAND)
        self.tools["select"].defaultAction().setChecked(True)
        self._action("Stop drawing", self._escape, "Esc")
        self.edits = [
            self._action("Cu&t", self.cut, keys.Cut),
            self._action("Copy &selection", self.copy, keys.Copy),
            self._action("&Paste", self.paste, keys.Paste),
            self._action("D&uplicate", self.duplicate, "Ctrl+D"),
            self._action("&Delete", self.delete, keys.Delete, "Backspace"),
            self._action("Select &all", self.select_all, keys.SelectAll),
        ]
        self.arrange = menu = QMenu("A&rrange", self)
        for how, title in ALIGNMENTS.items():
            menu.addAction(title, partial(self.align, how))
        menu.addSeparator()
        menu.addAction("Leave the selection off the diagram", self._hide)
        menu.addAction("Show every variable", self._show_all)
        menu.addAction("Lay out automatically", self.lay_out)
        arrange, fit = QToolButton(), QToolButton()
        arrange.setText("Arrange ")
        arrange.setMenu(menu)
        arrange.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        fit.setDefaultAction(self._action("Fit", self.canvas.fit))
        self.undrawn = label("", "muted")
        self.undrawn.setContentsMargins(0, 0, 6, 0)
        self.undrawn.setToolTip(tip("They are in the Variables tab. Arrange ▸ Show every variable draws them."))
        self.column.insertLayout(0, row(*self.tools.values(), None, self.undrawn, arrange, fit, margin=3, spacing=2))
        self.column.insertLayout(1, row((self.parts, 1), None, spacing=0))
        self.column.setSpacing(0)

    def _action(self, text: str, act: Callable[[], object], *keys: Any) -> QAction:
        action = QAction(text, self)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        action.triggered.connect(lambda: act())
        self.addAction(action)
        return action

    def fill_menu(self, menu: QMenu) -> None:
        menu.addActions(self.edits)
        menu.addMenu(self.arrange)
        menu.addSeparator()
        super().fill_menu(menu)

    def choose_tool(self, tool: str) -> None:
        self.canvas.tool = tool
        self.tools[tool].defaultAction().setChecked(True)
        self.canvas.setFocus()
        if tool != "select":
            self.workspace.said.emit(TOOLS[tool][2])

    def _escape(self) -> None:
        if self.canvas.tool == "select":
            self.selected.emit([])
        self.choose_tool("select")

    def reset(self) -> None:
        self._job.cancel()
        self._arranging.cancel()
        self._drawn, self.signs, self.run, self.canvas.diagram = None, {}, None, None
        self.show_drawing(None)
        self.parts.forget()
        self.canvas.fitted, self.canvas.tool = True, "select"
        self.tools["select"].defaultAction().setChecked(True)

    def _show_part(self) -> None:
        self._drawn, self.canvas.diagram, self.canvas.fitted = None, None, True
        self.redraw()

    def reveal(self, key: Any) -> None:
        """Bring a variable into view, on another diagram if that is where it is."""
        home = homes(self.workspace.study).get(key) if self.parts.value else None
        if home and home != self.parts.value:
            self.parts.show_value(home)
            self._show_part()
        self.canvas.reveal(key)

    def renamed(self, old: str, new: str) -> None:
        if self._drawn:
            self._drawn |= {(new, stated): point for (key, stated), point in self._drawn.items() if key == old}

    def redraw(self) -> None:
        study, signs = self.workspace.study, self.signs
        self.undrawn.setText(f"{len(study.layout.hidden):,} not drawn" if study.layout.hidden else "")
        last, part = self.canvas.diagram, self.parts.follow(study)
        if last and last.part == part and last.signs == signs and (carried := last.carried_to(study)):
            self._job.cancel()
            self.canvas.diagram = carried
            self.show_run(self.run)
            return
        stated, known = stated_positions(study, part), None
        if self._drawn is not None:
            keys = [*study.model.variables, *(key for key in stated if not isinstance(key, str))]
            found = ((key, self._drawn.get((key, stated.get(key)), stated.get(key))) for key in keys)
            known = {key: point for key, point in found if point}

        def work(_: object) -> Diagram:
            diagram = Diagram(study, signs, known, part)
            diagram.drawing()
            return diagram

        def show(diagram: Diagram) -> None:
            moved = {(key, stated.get(key)): at for key, at in diagram.positions.items() if at != stated.get(key)}
            self._drawn, before = (self._drawn or {}) | moved, self.canvas.diagram
            self.canvas.diagram = diagram
            if before is None or before.boxes != diagram.boxes or before.study.layout != study.layout:
                self.canvas.viewport().update()  # the marks of the selection have moved too
            self.show_run(self.run)

        size = len(study.layout.diagrams[part].variables if part else study.model.variables)
        if size <= (_DRAWN_AT_ONCE if known or part else _DRAWN_AT_ONCE // 10):
            self._job.cancel()
            show(work(None))
        else:
            self._job.start("Drawing the diagram", work, show)

    def show_run(self, run: Run | None) -> None:
        self.run, diagram = run, self.canvas.diagram
        if diagram:
            stocks = diagram.model.stocks.keys() & diagram.boxes.keys()
            fits = run is not None and len(stocks) <= _MOST_SPARKLINES and stocks <= run.series.keys()
            drawing = diagram.drawing([(run, 0)] if run and fits else [])
            if drawing is not self.picture:
                self.show_drawing(drawing)

    def mark_faulty(self, names: set[str]) -> None:
        if names != self.canvas.faulty:
            self.canvas.faulty = names
            self.canvas.viewport().update()

    def _pinned(self) -> Study:
        """Return the study with every position written down as it is drawn."""
        study, diagram = self.workspace.study, self.canvas.diagram
        stated = stated_positions(study, self.parts.value)
        loose = {
            key: at
            for key in (diagram.positions if diagram else ())
            if key in study.model.variables or key in stated
            if (at := (self._drawn or {}).get((key, stated.get(key))))
        }
        return sketching.move(study, loose) if loose else study

    def _edit(self, change: Callable[[Study], Study], gesture: Hashable = None) -> bool:
        self.canvas.fitted = False
        try:
            pinned = self._pinned()
            study = change(pinned)
        except InputError as error:
            self.refused.emit(error)
            return False
        if study is not pinned:
            self.workspace.edit(study, gesture)
        return True

    def free_spot(self, near: str | None = None) -> Point:
        """Find the clear place nearest to a variable, or else to the middle of the view."""
        diagram = self.canvas.diagram
        return self._room_near(diagram.positions.get(near) if diagram and near else None, 150, 70)

    def _room_near(self, point: Point | None, width: float, height: float) -> Point:
        middle, taken = self.canvas.mapToScene(self.canvas.viewport().rect().center()), Occupied()
        x, y = point or (middle.x(), middle.y())
        for figure in self.canvas.diagram.figures.values() if self.canvas.diagram else ():
            taken.add(figure.extent)
        right, down = taken.nearest_room(Box.around(x, y, width, height))
        return x + right, y + down

    def _add(self, study: Study, keys: list[Any]) -> None:
        self.canvas.fitted = False
        self.workspace.edit(sketching.put_on(study, self.parts.value, keys))
        self.choose_tool("select")
        self.selected.emit(keys)

    def _place(self, tool: str, point: Point | None) -> None:
        point = point or self.free_spot()
        if tool == "note":
            study, key = sketching.add_note(self._pinned(), point)
        else:
            study, key = sketching.add_variable(self._pinned(), tool, point)
        self._add(study, [key])
        self.added.emit()

    def _pipe(self, source: str | None, target: str | None, start: Point, end: Point) -> None:
        assert self.canvas.diagram
        target = None if target == source else target
        valve = valve_position(self.canvas.diagram, source, target, start, end)
        study, flow = sketching.add_variable(self._pinned(), "flows", valve)
        self._add(
            sketching.connect(sketching.connect(study, flow, "outflows", source), flow, "inflows", target), [flow]
        )
        self.added.emit()

    def _link(self, cause: str, effect: str) -> None:
        if self._edit(lambda study: sketching.draw_link(study, cause, effect)):
            self.selected.emit([effect])

    def _bend(self, link: Link, bend: float, gesture: Hashable) -> None:
        self._edit(lambda study: sketching.bend_link(study, *link, bend), gesture)

    def _things(self) -> dict[Any, Point]:
        positions = self.canvas.diagram.positions if self.canvas.diagram else {}
        return {key: positions[key] for key in self.canvas.selection if key in positions}

    def _copied(self) -> dict[Any, Point]:
        return {key: at for key, at in self._things().items() if not isinstance(key, Shadow)}

    def select_all(self) -> None:
        self.selected.emit(list(self.canvas.diagram.figures) if self.canvas.diagram else [])

    def copy(self) -> None:
        """Copy the selection as a study's text, so that it can be pasted into another window."""
        if things := self._copied():
            QGuiApplication.clipboard().setText(study_text(sketching.excerpt(self.workspace.study, things)))

    def cut(self) -> None:
        self.copy()
        self.delete()

    def paste(self) -> None:
        try:
            copied = parse_study(QGuiApplication.clipboard().text())
        except InputError:
            copied = Study()
        if copied.model.variables or copied.layout.notes:
            self.paste_study(copied)
        else:
            self.refused.emit(InputError("the clipboard holds no variables. Select some, and copy them first."))

    def duplicate(self) -> None:
        if things := self._copied():
            self.paste_study(sketching.excerpt(self.workspace.study, things))

    def paste_study(self, copied: Study) -> None:
        """Paste variables into the nearest place that has room for them all."""
        bounds = Diagram(copied).drawing().bounds
        x, y = self._room_near(None, bounds.width + 30, bounds.height + 20)
        shift = x - bounds.centre[0], y - bounds.centre[1]
        try:
            study, keys = sketching.paste(self._pinned(), copied, shift)
        except InputError as error:
            self.refused.emit(error)
            return
        self._add(study, keys)
        self.canvas.reveal(keys[0])

    def delete(self, keys: Sequence[Any] | None = None) -> None:
        study, keys = self.workspace.study, self.canvas.selection if keys is None else keys
        model, names = study.model, [key for key in keys if isinstance(key, str)]
        links = [key for key in keys if isinstance(key, tuple) and not set(key) & set(names)]
        for cause, effect in links:
            if cause in equation_causes(model, effect) or cause not in sketching.drawn_causes(study, effect):
                uses = f'"{model.title(effect)}" uses "{model.title(cause)}"'
                self.selected.emit([effect])
                self.refused.emit(InputError(f"{uses}. Take it out of the equation, and the link goes too."))
                return
        if keys and may_delete(self, [model.title(name) for name in names], dependents(study, set(names))):
            for link in links:
                study = sketching.erase_link(study, *link)
            study = sketching.erase(study, set(keys))
            self.selected.emit([])
            self.canvas.fitted = False
            self.workspace.edit(study)

    def align(self, how: str) -> None:
        if self.canvas.diagram and len(things := self._things()) > 1:
            self._edit(partial(sketching.move, positions=aligned(self.canvas.diagram, list(things), how)))
        else:
            self.refused.emit(InputError("select two or more things first: drag a box around them, or Shift-click."))

    def _hide(self) -> None:
        names = [key for key in self._things() if isinstance(key, str)]
        self._edit(lambda study: sketching.set_hidden(study, names, True))

    def _show_all(self) -> None:
        self._edit(lambda study: sketching.set_hidden(study, study.model.variables, False))
        if self.parts.value:
            self.parts.show_value("")
            self._show_part()

    def lay_out(self) -> None:
        study, part = self.workspace.study, self.parts.value
        bare = sketching.without_positions(study, part)

        def done(positions: Mapping[Any, Point]) -> None:
            if self.workspace.study is study:
                self.canvas.fitted = True
                self.workspace.edit(sketching.move(bare, positions))

        self._arranging.start("Laying out the diagram", lambda _: Diagram(bare, part=part).positions, done)
