"""Where the window's runs execute: on this computer, or on a Dask cluster."""

from contextlib import suppress

from PySide6.QtCore import QSettings
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDialog, QMainWindow, QMenu

from ..engine.errors import InputError
from ..engine.montecarlo.cluster import check_address, probe
from ..engine.montecarlo.workers import use_cluster
from .jobs import Job, Jobs
from .widgets.inputs import button, text_box
from .widgets.layouts import column, row
from .widgets.text import Notice, label, literal

_ABOUT = (
    "Large samples and the tables of networks can be sent to a Dask cluster whose workers have this version of "
    "Kifaru. The numbers are the same. Your model goes to the cluster, so use only one that you trust."
)


class ClusterDialog(QDialog):
    def __init__(self, window: QMainWindow, jobs: Jobs, action: QAction) -> None:
        super().__init__(window)
        self._window, self._action = window, action
        self.setWindowTitle("Cluster")
        self.address = text_box("Scheduler address", hint="tcp://127.0.0.1:8786")
        self.notice = Notice()
        self.use = button("&Use the cluster", self._connect)
        self.use.setDefault(True)
        self.local = button("Use this &computer", lambda: self._settle("", "Runs are made on this computer."))
        buttons = row(None, self.use, self.local, button("Cancel", self.reject))
        address = row(label("Scheduler"), (self.address, 1))
        self.setLayout(column(label(_ABOUT, wrap=True), address, self.notice, None, buttons, margin=10))
        self.resize(520, 190)
        self._job = Job(jobs, self)
        self._job.failed.connect(self.notice.show_error)
        self.finished.connect(self._job.cancel)
        with suppress(InputError):  # a setting that was edited by hand
            self._apply(str(QSettings().value("cluster", "")))

    def _apply(self, address: str) -> None:
        use_cluster(address)
        self.address.setText(address or self.address.text())
        self._action.setText(f"C&luster ({literal(address)})…" if address else "C&luster…")

    def _connect(self) -> None:
        address = self.address.text()

        def done(threads: int) -> None:
            self._settle(check_address(address), f"Large samples now go to the cluster, which has {threads} threads.")

        self.notice.show_error(None)
        self._job.start("Reaching the cluster", lambda _: probe(address), done)

    def _settle(self, address: str, news: str) -> None:
        self._apply(address)
        QSettings().setValue("cluster", address)
        self._window.statusBar().showMessage(news, 15_000)
        self.accept()


def add_cluster_setting(menu: QMenu, window: QMainWindow) -> ClusterDialog:
    """Add the menu entry, and put the saved setting into effect."""
    jobs = window.findChild(Jobs)
    assert jobs is not None
    action = menu.addAction("C&luster…")
    dialog = ClusterDialog(window, jobs, action)
    action.triggered.connect(lambda: dialog.open())
    return dialog
