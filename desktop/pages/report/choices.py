"""What goes into the brief. Every choice is an edit of the study, so it is saved and can be undone."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QListWidget, QPlainTextEdit, QWidget

from ....analyses.registry import SECTION_TITLES
from ....analyses.what_if.comparison import chosen_scenarios
from ....engine.study.study import BASELINE
from ....report.compose import chosen_sections, sections_of
from ...widgets.checklist import Checklist
from ...widgets.inputs import Choice, button, text_box
from ...widgets.layouts import column, row
from ...widgets.text import label
from ...workspace import Workspace


class Choices(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.title, self.author = text_box("Title"), text_box("Author", hint="Your name, for page one")
        self.remarks, self.annex = QPlainTextEdit(), QCheckBox("Add the technical anne&x")
        self.annex.setToolTip("Every section that is not ticked above, after the brief itself.")
        self.remarks.setAccessibleName("Remarks")
        self.remarks.setPlaceholderText("Your remarks, for page one")
        self.remarks.setTabChangesFocus(True)
        self.remarks.setFixedHeight(4 * self.fontMetrics().lineSpacing())
        self.policies, self.sections = Checklist("Policies"), Checklist("Sections")
        for checklist in (self.policies, self.sections):
            checklist.setMinimumHeight(60)
        self.paper = Choice("Paper", {"a4": "A4", "letter": "Letter"})
        self.charts = QListWidget()
        self.charts.setAccessibleName("Added charts")
        self.charts.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.charts.setMaximumHeight(4 * self.fontMetrics().lineSpacing())
        self.remove = button("Re&move", self._remove)
        self._hint = label("Right-click any chart and choose “Add to report”.", "muted", wrap=True)
        self._pause = QTimer(self, singleShot=True, interval=800)
        self._pause.timeout.connect(self.apply)
        for box in (self.title, self.author):
            box.textEdited.connect(lambda: self._pause.start())
        self.remarks.textChanged.connect(self._pause.start)
        for box in (self.title, self.author, self.remarks):
            box.installEventFilter(self)
        for signal in (self.policies.itemChanged, self.sections.itemChanged, self.paper.chosen, self.annex.clicked):
            signal.connect(self.apply)
        self.setLayout(
            column(
                *(
                    row(label("TITLE", "heading"), None, label("Paper"), self.paper),
                    self.title,
                    self.author,
                    self.remarks,
                ),
                *(label("POLICIES", "heading"), (self.policies, 4)),
                *(label("AFTER PAGE ONE", "heading"), (self.sections, 5), self.annex),
                *(row(label("ADDED CHARTS", "heading"), None, self.remove), self.charts, self._hint),
            )
        )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Apply what was typed when its box loses the focus, as it does on Save and Quit."""
        if event.type() == QEvent.Type.FocusOut and self._pause.isActive():
            self.apply()
        return False

    def rebuild(self) -> None:
        study = self.workspace.study
        brief = study.brief
        self.title.setPlaceholderText(study.title)
        for box, text in ((self.title, brief.title), (self.author, brief.author)):
            if box.text() != text:
                box.setText(text)
        self.annex.setChecked(brief.annex)
        if self.remarks.toPlainText() != brief.remarks:
            self.remarks.setPlainText(brief.remarks)
        self._pause.stop()
        self.paper.show_value(brief.paper)
        policies = {name: title for name, title in study.scenario_titles.items() if name != BASELINE}
        self.policies.offer(policies, chosen_scenarios(study))
        self.sections.offer({name: SECTION_TITLES[name] for name in sections_of(study)}, chosen_sections(study))
        self.charts.clear()
        self.charts.addItems(
            [chart.title if chart.view else f"{chart.title} (as on {chart.date})" for chart in brief.charts]
        )
        self.charts.setCurrentRow(len(brief.charts) - 1)
        for widget in (self.charts, self.remove):
            widget.setVisible(bool(brief.charts))
        self._hint.setVisible(not brief.charts)

    def apply(self) -> None:
        self._pause.stop()
        study, ticked = self.workspace.study, self.policies.ticked()
        same = set(ticked) == set(chosen_scenarios(study)) - {BASELINE}
        # A section that is not on offer keeps its choice, for the day that the study has something for it.
        kept = set(chosen_sections(study)).difference(self.sections.items_by_name).union(self.sections.ticked())
        brief = study.brief.replace(
            title=self.title.text(),
            author=self.author.text(),
            annex=self.annex.isChecked(),
            remarks=self.remarks.toPlainText(),
            paper=self.paper.value,
            scenarios=study.brief.scenarios if same else ticked,
            sections=study.brief.sections
            if kept == set(chosen_sections(study))
            else [name for name in SECTION_TITLES if name in kept],
        )
        if brief.model_dump() != study.brief.model_dump():
            self.workspace.edit(study.replace(brief=brief))

    def _remove(self) -> None:
        study = self.workspace.study
        charts = [chart for index, chart in enumerate(study.brief.charts) if index != self.charts.currentRow()]
        self.workspace.edit(study.replace(brief=study.brief.replace(charts=charts)))
