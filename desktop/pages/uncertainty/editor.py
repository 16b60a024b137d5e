"""Choose what varies, and how."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout, QSpinBox, QWidget

from ....engine.errors import InputError, located
from ....engine.montecarlo.designs import DESIGN_TITLES
from ....engine.montecarlo.distributions import KIND_TITLES, KINDS, Distribution, parse_distribution
from ....engine.montecarlo.sampling import MAX_RUNS
from ....engine.numbers import format_time
from ....engine.phrases import listed
from ....engine.simulation.starting import value_title
from ....engine.study.study import Study
from ....engine.study.uncertainty import Uncertainty
from ....graphics.fonts import with_unit
from ...widgets.inputs import Choice, NumberBox, remover, set_quietly
from ...widgets.layouts import clear, column, row
from ...widgets.text import Notice, label
from ...workspace import Workspace


def _converted(old: Distribution, kind: str) -> Distribution:
    """Make a distribution of another kind over about the same values."""
    given = dict(zip(KINDS[old.kind], old.arguments, strict=True))
    low, high = (given["low"], given["high"]) if "low" in given else old.quantile([0.025, 0.975]).tolist()
    low = high / 100 if kind == "loguniform" and low <= 0 else low
    middle = given.get("mode", given.get("mean", (low + high) / 2))
    values = {"low": low, "high": high, "mode": middle, "mean": middle, "sd": given.get("sd", (high - low) / 4)}
    return Distribution(kind, tuple(float(f"{values[name]:.6g}") for name in KINDS[kind]))


class VariedRow(QFrame):
    edited = Signal()
    refused = Signal(object)

    def __init__(self, study: Study, name: str, text: str, from_policy: bool) -> None:
        super().__init__()
        self.setProperty("role", "card")
        model = study.model
        self.name, self.text, self.removed = name, text, False
        self.distribution = parse_distribution(text, model, study.case().base_values())
        title = value_title(model, name)
        self.kind = Choice(f"Distribution of {title}")
        self.kind.offer(KIND_TITLES, self.distribution.kind)
        self.kind.chosen.connect(self._convert)
        self.from_policy = QCheckBox(f"From {format_time(study.time.policy_from)}", checked=from_policy)  # type: ignore[call-overload]
        self.from_policy.setToolTip("Leave the years before the policy as they were.")
        self.from_policy.toggled.connect(self.edited)
        self.remove = remover(f"Stop varying {title}", self._remove)
        self.boxes: list[NumberBox] = []
        numbers = QGridLayout()
        for index, argument in enumerate(KINDS[self.distribution.kind]):
            box = NumberBox(f"{title}, {argument}", self.distribution.arguments[index], 78)
            box.entered.connect(self._typed)
            box.refused.connect(self.refused)
            numbers.addWidget(label(argument, "muted"), index // 2, 2 * (index % 2), Qt.AlignmentFlag.AlignRight)
            numbers.addWidget(box, index // 2, 2 * (index % 2) + 1)
            self.boxes.append(box)
        heading = label(with_unit(title, model.variables[name].unit), "strong", wrap=True)
        heading.setMinimumWidth(1)
        rows = (row((heading, 1), self.remove), row((self.kind, 1), self.from_policy), numbers)
        self.setLayout(column(*rows, margin=6, spacing=3))
        if study.time.policy is None or name not in model.parameters:
            self.from_policy.hide()

    @property
    def is_in_use(self) -> bool:
        """Whether the boxes hold the numbers that the study has."""
        return tuple(box.value for box in self.boxes) == tuple(self.distribution.arguments)

    def restore(self) -> None:
        """Put the study's numbers back in place of any that were refused."""
        for box, value in zip(self.boxes, self.distribution.arguments, strict=True):
            if box.value != value:
                box.show_value(value)

    def _remove(self) -> None:
        self.removed = True
        self.edited.emit()

    def _convert(self, kind: str) -> None:
        try:
            self.text = str(_converted(self.distribution, kind))
        except InputError as error:
            self.kind.offer(KIND_TITLES, self.distribution.kind)
            self.refused.emit(error)
        else:
            self.edited.emit()

    def _typed(self) -> None:
        # What was typed stays in its box, since the next number typed may make it right.
        try:
            self.distribution = Distribution(self.distribution.kind, tuple(box.value for box in self.boxes))
        except InputError as error:
            self.refused.emit(error)
        else:
            self.text = str(self.distribution)
            self.edited.emit()


class UncertaintyEditor(QWidget):
    """Edits go into the study, so the band on the What-if page follows the first design."""

    chosen = Signal()
    doubted = Signal()  # `is_in_use` may have changed

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.rows: list[VariedRow] = []
        self._shown: object = None
        self.designs, self.add = Choice("Design"), Choice("Vary another parameter")
        self.method = Choice("Sampling method", DESIGN_TITLES)
        self.runs = QSpinBox(minimum=1, maximum=MAX_RUNS, singleStep=1000, keyboardTracking=False)  # type: ignore[call-overload]
        self.seed = QSpinBox(maximum=2**31 - 1, keyboardTracking=False)  # type: ignore[call-overload]
        self.description, self.notice, self._rows = label("", "muted", wrap=True), Notice(), column()
        for box, purpose in ((self.runs, "Runs"), (self.seed, "Seed")):
            box.setAccessibleName(purpose)
            box.setMinimumWidth(70)
            box.valueChanged.connect(self._apply)
        self.designs.chosen.connect(self._switch)
        self.method.chosen.connect(self._apply)
        self.add.chosen.connect(self._add)
        sampling = row(label("Runs"), (self.runs, 3), label("Seed"), (self.seed, 2))
        varies = (label("WHAT VARIES", "heading"), self.designs, self.description, self._rows, self.notice, self.add)
        self.setLayout(column(*varies, label("SAMPLING", "heading"), self.method, sampling, None))

    @property
    def name(self) -> str:
        return self.designs.value or "main"

    @property
    def stated(self) -> Uncertainty:
        return self.workspace.study.uncertainty.get(self.name, Uncertainty())

    @property
    def is_in_use(self) -> bool:
        return all(row.is_in_use for row in self.rows)

    def hideEvent(self, event: QHideEvent) -> None:
        if not self.is_in_use:
            self._restore()

    def _restore(self) -> None:
        for varied_row in self.rows:
            varied_row.restore()
        self.notice.show_error(None)
        self.doubted.emit()

    def _switch(self) -> None:
        self.rebuild()
        self.chosen.emit()

    def rebuild(self) -> None:
        study = self.workspace.study
        model = study.model
        self.designs.offer(
            {name: uncertainty.title or name.capitalize() for name, uncertainty in study.uncertainty.items()}
        )
        self.designs.setVisible(len(study.uncertainty) > 1)
        stated = self.stated
        names = stated.draws.names if stated.draws else ()
        titles = [model.title(found) if (found := model.get(name)) else name for name in names]
        together = [f"Drawn together: {listed(titles)}."] if titles else []
        self.description.setText(" ".join([stated.description, *together]).strip())
        self.description.setVisible(bool(self.description.text()))
        self.method.offer(DESIGN_TITLES, stated.design)
        set_quietly(self.runs, stated.runs)
        set_quietly(self.seed, min(stated.seed, 2**31 - 1))
        self._restore()
        wanted = [(text, spread, later) for later in (False, True) for text, spread in _of(stated, later).items()]
        shown = [(row.name, row.text, row.from_policy.isChecked()) for row in self.rows]
        # Rows that already say the same are kept, so that typing does not lose the cursor.
        reusable = all(row.kind.value == row.distribution.kind for row in self.rows)
        if not (reusable and wanted == shown and self._shown == (model, study.time)):
            clear(self._rows)
            self.rows, self._shown = [], (model, study.time)
            for text, spread, later in wanted:
                try:
                    with located(text):
                        self._add_row(model.find(text), spread, later)
                except InputError as error:
                    self.notice.show_error(error)
        taken = {row.name for row in self.rows}
        prompt = "Vary another…" if taken or stated.draws else "Vary a parameter…"
        self.add.offer({"": prompt} | {n: model.title(n) for n in model.parameters if n not in taken}, "")

    def _add_row(self, name: str, text: str, from_policy: bool) -> None:
        varied_row = VariedRow(self.workspace.study, name, text, from_policy)
        varied_row.edited.connect(self._apply)
        varied_row.refused.connect(self.notice.show_error)
        varied_row.refused.connect(self.doubted)
        self.rows.append(varied_row)
        self._rows.addWidget(varied_row)

    def _add(self, name: str) -> None:
        if name:
            study = self.workspace.study
            parameter = study.parameters[name]
            around = sorted((0.8 * parameter.value, 1.2 * parameter.value)) if parameter.value else (0, 1)
            spread = Distribution(
                "loguniform" if parameter.scale == "log" else "uniform", tuple(parameter.range or around)
            )
            self._add_row(name, str(spread), parameter.lever and study.time.policy is not None)
            self._apply()

    def _apply(self) -> None:
        kept = [row for row in self.rows if not row.removed]
        stated = self.stated.replace(
            vary={row.name: row.text for row in kept if not row.from_policy.isChecked()},
            vary_policy={row.name: row.text for row in kept if row.from_policy.isChecked()},
            runs=self.runs.value(),
            seed=self.seed.value(),
            design=self.method.value,
        )
        self.workspace.edit(self.workspace.study.with_entry("uncertainty", self.name, stated))


def _of(stated: Uncertainty, from_policy: bool) -> dict[str, str]:
    return stated.vary_policy if from_policy else stated.vary
