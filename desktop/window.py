"""The main window. It appears at once; the engine and the pages load behind it."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtGui import QActionGroup, QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QIcon, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QProgressBar, QPushButton, QStackedWidget

from ..resources import FOLDER
from .jobs import Jobs
from .memory import release_memory
from .navigation import Navigation
from .pages import FILE_PAGES, PAGES
from .theme import CHOICES, theme
from .widgets.file_dialogs import ask_for_table
from .widgets.layouts import column, holder, row
from .widgets.text import Caption, label, literal

if TYPE_CHECKING:
    from ..engine.simulation.case import Case
    from .files import Files
    from .pages.editor.page import EditorPage
    from .pages.network.page import NetworkPage
    from .pages.page import Page, PageDocument
    from .workspace import Workspace

_USUAL_SIZE = QSize(1366, 768)
_FRAME = QSize(16, 48)  # a title bar must not push the status bar off the screen


class Window(QMainWindow):
    workspace: "Workspace"
    files: "Files"

    def __init__(self) -> None:
        super().__init__()
        settings = QSettings()
        theme.apply(str(settings.value("theme", "system")))
        self.jobs = Jobs(self)
        self.pages: dict[str, Page] = {}
        self._started = False
        self.setWindowTitle("Kifaru")
        self.setWindowIcon(QIcon(str(FOLDER / "icon.svg")))
        self.setAcceptDrops(True)

        self.navigation = Navigation()
        self._stack = QStackedWidget()
        self._opening = label("Opening the study…", "muted")
        self._opening.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stack.addWidget(self._opening)
        self._top = column()
        self.setCentralWidget(holder(column(self._top, (row(self.navigation, (self._stack, 1)), 1), margin=6)))
        self.menus = {name: self.menuBar().addMenu(f"&{name}") for name in ("File", "Edit", "View", "Help")}

        self._doing, self.progress, self.stop = label(), QProgressBar(), QPushButton("Stop")
        self.progress.setFixedWidth(160)
        self.progress.setAccessibleName("Progress")
        self.stop.clicked.connect(self.jobs.stop)
        self.statusBar().setMinimumHeight(self.stop.sizeHint().height() + 6)
        for widget in (self._doing, self.progress, self.stop):
            self.statusBar().addPermanentWidget(widget)
        self.jobs.progressed.connect(self._progressed)
        self._progressed("", 0)

        # Not self.screen(): PySide would make this window the screen's owner.
        room = QGuiApplication.primaryScreen().availableSize() - _FRAME
        self.resize(room.boundedTo(_USUAL_SIZE))
        self._cramped = self.size() != _USUAL_SIZE
        if isinstance(geometry := settings.value("geometry"), QByteArray) and self.restoreGeometry(geometry):
            self._cramped = False

    def present(self) -> None:
        """Show it where it last was; or, the first time on a small screen, over all of that."""
        if self._cramped:
            self.showMaximized()
        else:
            self.show()

    def open(self, source: str, case: "Case | None" = None) -> None:
        if not self._started:
            self._start()
        if page := FILE_PAGES.get(Path(source).suffix.lower()[1:]):
            self.show_page(page).take_file(Path(source))
        else:
            self.files.open(source, case)

    def reopen(self) -> None:
        """Open the study that was last open, or the flagship if there is none or it can no longer be read."""
        if not self._started:
            self._start()
        self.files.reopen()

    def _start(self) -> None:
        from .assessment.route import AssessmentRoute
        from .files import Files
        from .study_choice import StudyChoice
        from .tour import Tour
        from .workspace import Workspace

        self._started = True
        self.workspace = workspace = Workspace(self.jobs, self)
        self.files = Files(workspace, self, self.menus["File"])
        self.files.other_document = self._document
        self.studies = StudyChoice(workspace)
        self.menus["File"].insertAction(self.menus["File"].actions()[0], self.studies.gallery_action)
        self.assessing = AssessmentRoute(workspace, self, self.files.begin)
        self.menus["File"].insertActions(self.studies.gallery_action, self.assessing.menu_actions)
        self.studies.chosen.connect(self._choose_study)
        self._question = Caption(lines=1, muted=True)
        self.export = QPushButton("E&xport")
        self.export.setMenu(exports := QMenu("&Export", self))
        exports.aboutToShow.connect(self._list_exports)
        self.explain, self.tour = QPushButton("Explain this page"), Tour()
        self.tour.page_wanted.connect(self.show_page)
        self._kind, self.document_title = label("Study"), label("", "strong")
        heading = self._kind, self.studies, self.document_title
        buttons = self.assessing.update_button, self.assessing.button, self.explain, self.export
        self._top.addLayout(row(*heading, (self._question, 1), *buttons))
        self._top.addWidget(self.tour)
        self._fill_menus(exports)
        workspace.changed.connect(self._changed)
        workspace.opened.connect(release_memory)
        workspace.page_wanted.connect(self.show_page)
        workspace.study_wanted.connect(self.open)
        workspace.edit_wanted.connect(self._edit)
        workspace.said.connect(lambda text: self.statusBar().showMessage(text, 15_000))
        self.navigation.chosen.connect(self.show_page)

    def _fill_menus(self, exports: QMenu) -> None:
        from .cluster_setting import add_cluster_setting
        from .help import fill_help_menu

        file, edit, view, help = self.menus.values()
        keys = QKeySequence.StandardKey
        file.addSeparator()
        file.addAction("&Import data…", QKeySequence("Ctrl+I"), self.import_data)
        file.addMenu(exports)
        file.addAction("&Quit", QKeySequence("Ctrl+Q"), self.close)
        self._undo = edit.addAction("&Undo", keys.Undo, lambda: (self._document() or self.workspace).undo())
        self._redo = edit.addAction("&Redo", keys.Redo, lambda: (self._document() or self.workspace).redo())
        edit.addSeparator()
        add_cluster_setting(edit, self)
        for index, (name, title) in enumerate(PAGES.items(), 1):
            shortcut = QKeySequence(f"Ctrl+{index % 10}" if index <= 10 else "")
            view.addAction(title, shortcut, lambda name=name: self.show_page(name))
        view.addSeparator()
        view.addAction("Work out &again", QKeySequence("F5"), lambda: self.page and self.page.refresh())
        themes, group = view.addMenu("&Theme"), QActionGroup(self)
        for choice in CHOICES:
            action = themes.addAction(choice.capitalize(), lambda choice=choice: self._set_theme(choice))
            action.setCheckable(True)
            action.setChecked(choice == QSettings().value("theme", "system"))
            group.addAction(action)
        fill_help_menu(help, self, self.workspace, lambda: self.page, self.tour.begin)
        self.explain.clicked.connect(help.actions()[0].trigger)

    @property
    def page(self) -> "Page | None":
        shown = self._stack.currentWidget()
        return None if shown is self._opening else cast("Page", shown)

    def show_page(self, name: str) -> "Page":
        """Turn to a page. A network file in view has its own Brief and, if it has decisions, its own Decide."""
        document, deciding = self._document(), self._deciding() if name == "decide" else None
        if document and name == "report":
            page = document.brief_page()
        elif document and deciding:
            (page := deciding).show_decisions()
        else:
            if name not in self.pages:
                self.pages[name] = import_module(f".pages.{name}.page", __package__).create(self.workspace)
            page = self.pages[name]
            if deciding and deciding.file:
                where = f"The advice for {deciding.file.title} is on the Network page, in the Decisions tab."
                self.workspace.said.emit(f"This page is about the study. {where}")
        if self._stack.indexOf(page) < 0:
            self._stack.addWidget(page)
            page.document_changed.connect(self._show_heading)
        self.navigation.select(name)
        self._stack.setCurrentWidget(page)
        self._show_heading()
        return page

    def _deciding(self) -> "NetworkPage | None":
        """Return the Network page, if it holds a file with decisions."""
        page = cast("NetworkPage | None", self.pages.get("network"))
        return page if page and page.file_decides else None

    def import_data(self) -> None:
        if path := ask_for_table(self):
            self.show_page("calibrate").take_file(path)

    def _edit(self, section: str, name: str) -> None:
        editor = cast("EditorPage", self.show_page("editor"))
        if name or not isinstance(getattr(self.workspace.study, section), dict):
            editor.choose((section, name or None))
        else:
            editor.add(section)

    def _choose_study(self, source: str) -> None:
        if source != self.workspace.source:
            self.open(source)

    def _document(self) -> "PageDocument | None":
        return self.page.document() if self.page else None

    def _show_heading(self) -> None:
        study, document = self.workspace.study, self._document()
        if not document and self.navigation.current == "decide" and self.page is self.pages.get("network", self):
            self.navigation.select("network")  # the file that Decide stood for has left the view
        edited = document or self.workspace
        self.setWindowTitle(f"{document.title if document else self.workspace.name}[*] – Kifaru")
        if self.isWindowModified() != edited.modified:
            self.setWindowModified(edited.modified)
        self._kind.setText("File" if document else "Study")
        self.studies.setVisible(not document)
        self.document_title.setText(document.title if document else "")
        self._question.setText("" if document else study.question)
        self._undo.setEnabled(edited.can_undo)
        self._redo.setEnabled(edited.can_redo)

    def _changed(self) -> None:
        self._show_heading()
        if self.page is None:
            self.show_page(self.navigation.current)

    def _list_exports(self) -> None:
        from .widgets.picture_view import PictureView
        from .widgets.table_view import TableView

        menu, page = self.export.menu(), self.page
        for old in menu.findChildren(QMenu):
            old.deleteLater()
        menu.clear()
        pictures = [view for view in page.findChildren(PictureView) if view.picture] if page else []
        tables = [view for view in page.findChildren(TableView) if view.numbers] if page else []
        for view in (*pictures, *tables):
            view.fill_menu(menu.addMenu(literal(view.accessibleName())))
        if menu.isEmpty():
            menu.addAction("Nothing to export on this page").setEnabled(False)

    def _set_theme(self, choice: str) -> None:
        QSettings().setValue("theme", choice)
        theme.apply(choice)

    def _progressed(self, title: str, share: float) -> None:
        for widget in (self._doing, self.progress, self.stop):
            widget.setVisible(bool(title))
        self._doing.setText(title)
        self.progress.setMaximum(0 if title and not share else 100)
        self.progress.setValue(round(100 * share))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        path = Path(next(url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()))
        is_table = self._started and FILE_PAGES.get(path.suffix.lower()[1:]) == "calibrate"
        if not (is_table and self.assessing.offer(path)):
            self.open(str(path))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._started and not all(keeper.may_leave() for keeper in (*self.pages.values(), self.files)):
            event.ignore()
            return
        QSettings().setValue("geometry", self.saveGeometry())
        self.hide()
        self.jobs.finish()
        event.accept()
