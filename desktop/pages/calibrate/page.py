"""The Data and fit page."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QStackedLayout, QStackedWidget

from ....analyses.calibration import charts, tables
from ....analyses.calibration.adopting import adopt, is_adopted
from ....analyses.calibration.backtest import Backtest, backtest
from ....analyses.calibration.estimates import Fit
from ....analyses.calibration.fit import fit_study
from ....analyses.calibration.grid import ErrorGrid, grid_search
from ....analyses.calibration.inheritance import imported_table, inherited
from ....analyses.calibration.posterior import Posterior, sample_posterior
from ....analyses.calibration.problem import observing
from ....analyses.calibration.process_noise import lacks_process_noise
from ....analyses.calibration.rolling import Rolling, rolling_backtest, with_verdict
from ....analyses.calibration.suggestion import suggest
from ....analyses.calibration.time_shift import years_left_out, years_missed
from ....analyses.calibration.views import KINDS
from ....engine.errors import InputError
from ....engine.formats.spreadsheets import read_sheets, sheet_of_text
from ....engine.study.caveats import forecast_notes, tested_digest
from ....engine.study.study import BASELINE, Study
from ....engine.study.views import View
from ...widgets.chart_view import ChartView
from ...widgets.file_dialogs import ask_for_table
from ...widgets.inputs import Choice, NumberBox, button
from ...widgets.layouts import card, column, flat_tabs, holder, row, side_panel
from ...widgets.messages import Messages, bulleted
from ...widgets.table_view import NO_TABLE, TableView
from ...widgets.text import label
from ...workspace import Workspace
from ..page import Page
from .advice import Offer
from .preview import DataPreview
from .settings import FitSettings

TABS = ("Fit", "Residuals", "Error surface", "Posterior", "Chains", "Back-test", "Past forecasts")
_NO_DATA = (
    "This study has no data yet.\n\nDrop a spreadsheet on the window, choose Import, or paste cells.\n"
    "It needs years or dates, and a column of figures for each thing that was observed."
)
_SAMPLING = "Sampling takes many thousands of runs, and starts again if you leave for another analysis before it ends."


class CalibratePage(Page):
    help = (
        "Bring in your own counts, fit the study to them, and see how far to trust the result.\n"
        "Drop a CSV file or a workbook on the window, or paste cells. The data are stored in the study.\n"
        "Suggest finds the values that the data can inform. It runs unasked when a fit is poor.\n"
        "The fit uses the study with no policy, whichever one is in view elsewhere.\n"
        "Normal errors have one size; log-normal errors are a share of the level; count errors suit tallies.\n"
        "R² is the share of a series' variation that the model explains; RMS is a typical error, in its unit.\n"
        "Bias, unequal variation and unequal covariation are Theil's shares of the error; the last is mere scatter.\n"
        "AICc compares studies fitted to the same data: lower is better, and a gap under 2 means little.\n"
        "The posterior is every set of values that the data allow. Use this fit makes it the study's uncertainty.\n"
        "Process noise is the good and bad years. With it, forecasts start from the estimated present.\n"
        "A prior is what you knew before these data, as in normal(0.05, 0.02).\n"
        "Past forecasts refits the study as if in each recent year, and counts how often its 90% range held.\n"
        "A back-test fits the early years and forecasts the rest. Its skill is 0 if no change would do as well."
    )

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.fit: Fit | None = None
        self.grid: ErrorGrid | None = None
        self.posterior: Posterior | None = None
        self.backtest: Backtest | None = None
        self.rolling: Rolling | None = None
        self.settings = FitSettings(workspace)
        self.charts = {
            name: ChartView(workspace, name, title=False, note=name not in ("Fit", "Posterior", "Past forecasts"))
            for name in TABS
        }
        self.estimates, self.scores = TableView(workspace, "Estimates", 6), TableView(workspace, "Goodness of fit", 4)
        self.best, self.spread = TableView(workspace, "Grid search", 5), TableView(workspace, "Posterior summary", 6)
        self.skill = TableView(workspace, "Back-test scores", 4)
        self.record = TableView(workspace, "Rolling back-test", 3)
        self._tables = (self.estimates, self.scores, self.best, self.spread, self.skill, self.record)
        self._about_fit, self._about_posterior = label("", "muted", wrap=True), label("", "muted", wrap=True)
        self.offer = Offer(workspace)
        self._fitted_to: object = None  # what `fit` rests on
        self.across, self.up, self.until = Choice("Across"), Choice("Up"), NumberBox("Last year of the back-test's fit")
        self.preview = DataPreview(workspace, self.job())
        self.own_route = button(
            "Assess my own population instead…",
            lambda: workspace.assessment_wanted.emit(imported_table(workspace.study), "the imported table"),
            "Make a new study from these counts, with nothing in it from another population.",
        )
        self._lay_out()

        self._fit_job = self.job(*self.charts.values(), *self._tables)
        self._tab_job, self._suggestion_job, self._adoption_job = self.job(), self.job(), self.job()
        self._suggestion_job.failed.connect(self.offer.hide)
        self._suggestion_job.interrupted.connect(self.offer.hide)
        self.settings.suggestion_wanted.connect(self._suggest)
        self._fit_job.failed.connect(self._fit_failed)
        self.tabs.currentChanged.connect(self._fill_tab)
        self.settings.refused.connect(self.notice.show_error)
        self.until.refused.connect(self.notice.show_error)
        self.until.entered.connect(self._move_cut)
        for choice in (self.across, self.up):
            choice.chosen.connect(self._draw_surface)
        self.preview.finished.connect(lambda: self._stack.setCurrentIndex(0))
        QShortcut(QKeySequence(QKeySequence.StandardKey.Paste), self).activated.connect(self.paste)

    def _lay_out(self) -> None:
        view = self.charts
        contents = (
            [self.offer, (view["Fit"], 1), self.estimates, self._about_fit],
            [(view["Residuals"], 1), self.scores],
            [
                row(label("Across"), (self.across, 1), label("Up"), (self.up, 1), None),
                (view["Error surface"], 1),
                self.best,
            ],
            [(view["Posterior"], 1), self.spread, self._about_posterior],
            [(view["Chains"], 1)],
            [
                row(label("Fit up to"), self.until, label("and forecast the rest"), None),
                (view["Back-test"], 1),
                self.skill,
            ],
            [(view["Past forecasts"], 1), self.record],
        )
        self.tabs = flat_tabs()
        for name, items in zip(TABS, contents, strict=True):
            self.tabs.addTab(card(*items), name)
        self.invitation = label(_NO_DATA, "muted", wrap=True)
        self.invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._results = QStackedWidget()
        self._results.addWidget(self.tabs)
        self._results.addWidget(card(self.invitation))
        bring = row(
            button("&Import…", self._browse, "Read a CSV, TSV, XLSX, XLS or ODS file."),
            button("&Paste", self.paste, "Read cells that were copied from a spreadsheet."),
        )
        side = side_panel(label("DATA", "heading"), bring, self.own_route, self.settings, None, width=330)
        self._stack = QStackedLayout(self)
        main = column(self.answer, (self._results, 1), Messages(self.notice), self.next_step)
        self._stack.addWidget(holder(row(side, (main, 1))))
        self._stack.addWidget(self.preview)

    def take_file(self, path: Path) -> None:
        self._stack.setCurrentWidget(self.preview)
        self.preview.open(path.name, f"Imported from {path.name}.", lambda encoding: read_sheets(path, encoding))

    def paste(self) -> None:
        held = QGuiApplication.clipboard().mimeData()
        if files := [url.toLocalFile() for url in (held.urls() if held else []) if url.isLocalFile()]:
            self.take_file(Path(files[0]))
        elif held and (text := held.text()).strip():
            self._stack.setCurrentWidget(self.preview)
            self.preview.open("What was pasted", "Pasted from a spreadsheet.", lambda _: [sheet_of_text(text)])
        else:
            self.notice.show_error("There is nothing to paste. Copy the cells in a spreadsheet first, headings too.")

    def _browse(self) -> None:
        if path := ask_for_table(self):
            self.take_file(path)

    def reset(self) -> None:
        self._forget()
        self._clear()

    def rebuild(self) -> None:
        self._results.setCurrentIndex(0 if observing(self.workspace.study) else 1)
        self.own_route.setVisible(bool(inherited(self.workspace.study)))
        self.settings.rebuild()
        self.preview.read()

    def refresh(self) -> None:
        study = self.workspace.study
        if self.fit and self._fitted_to == _grounds(study):
            self._advise(self.fit)
            self._fill_tab()
            return
        self._forget()
        ready = observing(study) and study.fit and study.fit.parameters and not years_missed(study)
        if ready or study.model.problems:
            self._fit_job.start("Fitting", lambda progress: fit_study(study, progress=progress), self._show_fit)
            return
        self._clear()
        self.charts["Fit"].show_chart(charts.data_chart(study))
        self.notice.show_error(None)
        self.notice.show_warnings([])
        if observing(study):
            self._suggest()

    def _forget(self) -> None:
        self._fit_job.cancel()
        self._tab_job.cancel()
        self._suggestion_job.cancel()
        self.offer.hide()
        self._adoption_job.cancel()
        self.fit = self.grid = self.posterior = self.backtest = self.rolling = None
        self.answer.say("")
        self.suggest("")

    def _clear(self) -> None:
        for view, kind in zip(self.charts.values(), KINDS, strict=True):
            view.show_chart(None)
            view.recipe = View.read({"kind": kind}) if self.fit else None
            view.set_stale(False)
        for table in self._tables:
            table.show_table(NO_TABLE)
        self._about_fit.clear()
        self._about_posterior.clear()
        if self.fit is None:
            self.tabs.setCurrentIndex(0)
        for index in range(1, len(TABS)):
            self.tabs.setTabEnabled(index, self.fit is not None and not (self.fit.sampled and TABS[index] == TABS[2]))

    def _fit_failed(self, error: InputError | None) -> None:
        """Plot the data alone if there is no earlier fit in view. They often show what is wrong."""
        if error and self.charts["Fit"].chart is None:
            self.charts["Fit"].show_chart(charts.data_chart(self.workspace.study))
            self.charts["Fit"].set_stale(False)

    def _show_fit(self, fit: Fit) -> None:
        self.fit, self._fitted_to = fit, _grounds(self.workspace.study)
        self._clear()
        self.charts["Fit"].show_chart(charts.fit_chart(fit))
        self.charts["Residuals"].show_chart(charts.residual_chart(fit))
        self.estimates.show_table(tables.estimates_table(fit))
        self.scores.show_table(tables.scores_table(fit), tables.scores_table(fit, rounded=False))
        self._about_fit.setText(tables.fit_sentence(fit))
        self._advise(fit)
        titles = {name: estimate.unknown.title for name, estimate in fit.estimates.items()}
        self.across.offer(titles)
        kept = self.up.value in titles and self.up.value != self.across.value
        self.up.offer(titles, None if kept else next((name for name in titles if name != self.across.value), None))
        self._fill_tab()
        if missed := years_left_out(self.workspace.study):
            self.offer.show_years(*missed)
        elif fit.poor:
            self._suggest(unasked=True)
        elif lacks_process_noise(self.workspace.study):
            self.offer.show_noise()

    def _advise(self, fit: Fit) -> None:
        study = self.workspace.study
        self.answer.say(
            tables.fit_answer(fit), self.rolling.verdict if self.rolling else " ".join(forecast_notes(study))
        )
        if not is_adopted(study, fit):
            self.suggest(
                "The other pages take up these estimates, and their ranges, only when you use them.",
                self._use,
                "Use this fit",
            )
        elif self.rolling or (study.fit and study.fit.verdict and study.fit.verdict.digest == tested_digest(study)):
            self.suggest("The study has this fit. See what it says of the years ahead.", "risk")
        else:
            last = len(TABS) - 1
            self.suggest(
                "The study has this fit. See whether its forecasts would have come true.",
                lambda: self.tabs.setCurrentIndex(last),
                "Back-test it",
            )

    def _suggest(self, unasked: bool = False) -> None:
        study = self.workspace.study
        if missed := years_missed(study):
            self.offer.show_move(*missed)
            return
        if not unasked:
            self.tabs.setCurrentIndex(0)
        self.offer.wait()
        self._suggestion_job.start(
            "Finding values to fit",
            lambda progress: suggest(study, progress=progress),
            lambda found: self.offer.show_suggestion(found, self.fit),
        )

    def _fill_tab(self) -> None:
        """Show the warnings of the tab in view, and start its analysis if that has not been done."""
        fit, tab = self.fit, TABS[self.tabs.currentIndex()]
        if fit is None:
            return
        self._tab_job.cancel()
        self.notice.show_error(None)
        left_over = inherited(self.workspace.study)
        warnings = [
            *[f"{left_over} For your own population, use Assess my population."] * bool(left_over),
            *fit.warnings,
        ]
        self.notice.show_warnings(bulleted(warnings) if tab in ("Fit", "Residuals") else ())
        if tab == "Error surface" and self.grid is None:
            self._tab_job.start(
                "Searching the grid", lambda progress: grid_search(fit, None, progress), self._show_grid
            )
        elif tab in ("Posterior", "Chains") and self.posterior:
            self.notice.show_warnings(bulleted(self.posterior.warnings))
        elif tab in ("Posterior", "Chains"):
            self._about_posterior.setText(_SAMPLING)
            self._tab_job.start(
                "Sampling the posterior", lambda p: sample_posterior(fit, None, p), self._show_posterior
            )
        elif tab == "Back-test" and self.backtest is None:
            if (cut := fit.problem.fitting.backtest) is not None:
                self.until.show_value(cut)
            self._tab_job.start("Back-testing", lambda p: backtest(fit.problem.study, progress=p), self._show_backtest)
        elif tab == "Past forecasts" and self.rolling:
            self.notice.show_warnings(bulleted(self.rolling.warnings))
        elif tab == "Past forecasts":
            study = fit.problem.study.replace(fit=fit.problem.fitting)
            self._tab_job.start(
                "Forecasting from past years", lambda p: rolling_backtest(study, progress=p), self._show_rolling
            )

    def _show_grid(self, grid: ErrorGrid) -> None:
        self.grid = grid
        self.best.show_table(tables.grid_table(grid))
        self._draw_surface()

    def _draw_surface(self) -> None:
        if self.grid:
            view, axes = self.charts["Error surface"], (self.across.value, self.up.value)
            view.show_chart(charts.surface_chart(self.grid, *axes))
            view.recipe = View(kind="surface", show=axes)

    def _show_posterior(self, posterior: Posterior) -> None:
        self.posterior = posterior
        self.charts["Posterior"].show_chart(charts.posterior_chart(posterior))
        self.charts["Chains"].show_chart(charts.trace_chart(posterior))
        self.spread.show_table(tables.posterior_table(posterior))
        self._about_posterior.setText(tables.posterior_sentence(posterior))
        self.notice.show_warnings(bulleted(posterior.warnings))

    def _show_backtest(self, test: Backtest) -> None:
        self.backtest = test
        self.until.show_value(test.cut)
        self.charts["Back-test"].show_chart(charts.backtest_chart(test))
        self.skill.show_table(tables.backtest_table(test))

    def _show_rolling(self, rolling: Rolling) -> None:
        self.rolling = rolling
        self.charts["Past forecasts"].show_chart(charts.rolling_chart(rolling))
        self.record.show_table(tables.rolling_table(rolling))
        self.notice.show_warnings(bulleted(rolling.warnings))
        if self.fit and is_adopted(self.workspace.study, self.fit):
            self._take(self.workspace.study, "The verdict now stands beside the forecast, and in the brief.")
        elif self.fit:
            self._advise(self.fit)

    def _move_cut(self, cut: float) -> None:
        self.workspace.edit(self.workspace.study.replace(fit=self.settings.fitting.replace(backtest=cut)))

    def _use(self) -> None:
        if fit := self.fit:
            study, posterior = self.workspace.study, self.posterior

            def done(adopted: tuple[Study, str]) -> None:
                if self.workspace.study is study:
                    self._take(*adopted)
                else:  # an edit that left the fit standing must not be lost
                    self._use()

            self._adoption_job.start("Taking up the fit", lambda p: adopt(study, fit, posterior, p), done)

    def _take(self, study: Study, said: str) -> None:
        study = with_verdict(study, self.rolling) if self.rolling else study
        self._fitted_to = _grounds(study)  # fitting again would only find the same values
        self.workspace.edit(study)
        self.workspace.said.emit(said)


def _grounds(study: Study) -> object:
    """Return all that a fit and its charts depend on. Pinning a policy, say, leaves it the same."""
    return study.title, study.model, study.time, study.scenarios.get(BASELINE), study.data, study.fit


def create(workspace: Workspace) -> Page:
    return CalibratePage(workspace)
