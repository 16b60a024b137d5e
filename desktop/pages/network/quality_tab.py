"""How close the network comes to its model, and the button that brings it closer."""

import math

from PySide6.QtCore import Signal

from ....analyses.network import tables
from ....bbn.quality import FEW_RUNS, Quality, assess
from ....bbn.refinement import Refinement, refine
from ...widgets.inputs import button
from ...widgets.layouts import card, column, row
from ...widgets.text import Notice, label
from ...workspace import Workspace
from .beliefs import Beliefs
from .detail import Detail
from .narrow_table import NarrowTable

_TERMS = (
    "Figures are percentage points, for the findings in view. Distance is the most by which the network and fresh runs "
    "of the model differ on any question about the node. Sampling error is the standard error of its least certain "
    f"belief. A row has few runs if fewer than {FEW_RUNS}; their weight is the chance of being in such a row."
)
_LOSS = "Loss is the error that comes of taking all values in the interval as alike."


class QualityTab(Detail):
    refined = Signal(object)  # the study, with the refined network in it

    def __init__(self, workspace: Workspace) -> None:
        self.table = NarrowTable(workspace, "Quality")
        self.worst = NarrowTable(workspace, "Worst intervals", most_rows=3)
        super().__init__(workspace, self.table, self.worst)
        self.quality: Quality | None = None
        self._just_refined = False
        self.refine = button(
            "&Refine the worst intervals", self._refine, "Split them, and keep the result unless it measures worse."
        )
        self._verdict, self._advice, self.outcome = label(wrap=True), label("", "muted", True), Notice()
        measures = card(self._verdict, (self.table, 1), label(_TERMS, "muted", True))
        splitting = self.worst, self._advice, self.outcome, self.notice, row(None, self.refine)
        self.setLayout(column((measures, 1), card(label("Worst intervals", "strong"), *splitting)))

    def set_stale(self, stale: bool) -> None:
        super().set_stale(stale)
        self._verdict.setDisabled(stale)
        self.refine.setEnabled(not stale and self._can_refine)

    @property
    def _can_refine(self) -> bool:
        return bool(self.quality and self.quality.worst and not math.isnan(self.quality.distance))

    def follow(self, shown: Beliefs | None) -> None:
        self.quality = None
        self.refine.setEnabled(False)
        if not self._just_refined:
            self.outcome.show_warnings([])
        self._just_refined = False
        super().follow(shown)

    def clear(self) -> None:
        super().clear()
        self._verdict.clear()
        self._advice.clear()

    def work_out(self, shown: Beliefs) -> None:
        network, plan = shown.answer.network, shown.plan

        def done(quality: Quality) -> None:
            self.quality = quality
            self.table.show_table(tables.quality_table(network, quality, True), tables.quality_table(network, quality))
            self.worst.show_table(tables.blur_table(network, quality, True), tables.blur_table(network, quality))
            self.worst.setVisible(bool(quality.worst))
            self.refine.setEnabled(self._can_refine)
            self._verdict.setText(tables.quality_verdict(quality))
            self._advice.setText(_LOSS if quality.worst else "No interval that can be split loses half a point.")

        if plan:
            self.job.start("Checking the network", lambda progress: assess(plan, shown.answer, progress), done)

    def _refine(self) -> None:
        study, shown, quality = self.workspace.study, self.shown, self.quality
        if not (shown and (plan := shown.plan) and quality):
            return
        if plan.model is not study.model or plan.design != study.networks.get(plan.name):
            return  # an edit has come first, and the page is about to follow it

        def done(refinement: Refinement) -> None:
            if self.workspace.study is study:
                self.outcome.show_warnings([tables.refinement_verdict(refinement)])
                self.refine.setEnabled(False)
                if refinement.design:
                    self._just_refined = True
                    self.refined.emit(study.with_entry("networks", plan.name, refinement.design))

        self.job.start("Refining", lambda progress: refine(study, plan, shown.answer, quality, progress), done)
