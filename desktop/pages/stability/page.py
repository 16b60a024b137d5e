"""The Long run page."""

from PySide6.QtCore import QSignalBlocker

from ....analyses.stability.dynamics import DependsOnTime
from ....engine.errors import InputError
from ...widgets.inputs import NumberBox, button
from ...widgets.layouts import card, column, flat_tabs, holder, row
from ...widgets.text import label
from ...workspace import Workspace
from ..page import Page
from ..what_if.controls import Controls
from .parameter_tabs import BifurcationTab, ElasticitiesTab, MapTab, TippingTab
from .portrait_tab import PortraitTab
from .tab import Tab

_CAPTIONS = ("Tipping points", "Where it settles", "As one value moves", "Map of two values", "What moves it most")


class StabilityPage(Page):
    help = (
        "See where the model comes to rest, and how far a lever must move to change that.\n"
        "An equilibrium is a state in which no stock changes. It is stable if the stocks return after a nudge.\n"
        "A saddle draws paths in from some directions and sends them away in others.\n"
        "On a dashed line of the phase portrait, a nullcline, one stock is steady. Click anywhere to start a path.\n"
        "A basin holds all the starts that lead to one stable equilibrium.\n"
        "A bifurcation is a parameter's value at which equilibria appear, vanish or change their stability.\n"
        "An elasticity of 0.5 means that 1% more of the parameter gives 0.5% more of the result.\n"
        "A tipping point is the value of one lever at which an outcome flips, with all else as it is."
    )

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.controls = Controls(workspace)
        self.controls.refused.connect(self.notice.show_error)
        self.portrait, self.bifurcations, self.map = PortraitTab(self), BifurcationTab(self), MapTab(self)
        self.elasticities, self.tipping = ElasticitiesTab(self), TippingTab(self)
        self._tabs: list[Tab] = [self.tipping, self.portrait, self.bifurcations, self.map, self.elasticities]
        self.tabs = flat_tabs()
        for tab, caption in zip(self._tabs, _CAPTIONS, strict=True):
            self.tabs.setTabToolTip(self.tabs.addTab(card(tab), caption), tab.title)
            tab.job.failed.connect(self._failed)
        self.clock = NumberBox("Time to hold the clock at")
        self.hold = button(
            "&Hold the clock at", self._hold, "Freeze whatever depends on time, and see where that leads."
        )
        self._clock_row = holder(row(self.hold, self.clock, label("to see where the model is heading then."), None))
        self.lay_out(column((self.tabs, 1), self.notice), self.controls)
        self.answer.keep_room()
        self._fresh = True
        self.clock.entered.connect(lambda _: self._hold())
        self.clock.refused.connect(self.notice.show_error)
        self.tabs.currentChanged.connect(self._switched)

    @property
    def tab(self) -> Tab:
        return self._tabs[self.tabs.currentIndex()]

    def reset(self) -> None:
        self._fresh = True
        self.clock.show_value(self.workspace.case.time.policy_from)
        for tab in self._tabs:
            tab.at = None
            tab.reset()

    def rebuild(self) -> None:
        self.controls.rebuild()
        for tab in self._tabs:
            tab.rebuild()
        if self._fresh:
            self._fresh, model = False, self.workspace.study.model
            # With chance, whether something happens is a matter of odds, which the mean model cannot give.
            tips = self.tipping.is_event(self.tipping.quantity.value) and self.tipping.ready and not model.is_random
            with QSignalBlocker(self.tabs):
                self.tabs.setCurrentIndex(self._tabs.index(self.tipping if tips else self.portrait))

    def refresh(self) -> None:
        self.controls.follow()
        self.tab.put_on_top(self._clock_row)
        self._clock_row.setVisible(self.tab.uses_clock and self.tab.at is not None)
        if self.tab is self.tipping:
            self.suggest("set a lever past its tipping point, and see the odds over time.", "what_if")
        else:
            self.suggest("see how far each lever must move.", lambda: self.tabs.setCurrentIndex(0), "Tipping points")
        self.tab.refresh()

    def _switched(self) -> None:
        for tab in self._tabs:
            tab.cancel()
        self.notice.show_error(None)
        self.notice.show_warnings([])
        self.refresh()

    def _failed(self, error: InputError | None) -> None:
        if error is not None:
            self.answer.say("")
        if isinstance(error, DependsOnTime):
            # Nothing is wrong with such a model, so this is no error.
            self.tab.clear()
            self.notice.show_error(None)
            advice = "Hold the clock, or use the tipping points and the map, which work from whole runs."
            self.answer.say(error.in_words, advice)
            self._clock_row.show()

    def _hold(self) -> None:
        for tab in self._tabs:
            tab.at = self.clock.value
        self.refresh()


def create(workspace: Workspace) -> Page:
    return StabilityPage(workspace)
