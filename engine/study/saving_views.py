"""Keeping a figure of the case in view with its study."""

from dataclasses import replace

from ..errors import InputError
from ..naming import name_from
from ..numbers import format_quantity
from ..phrases import listed, mid_sentence
from ..simulation.case import Case
from .cases import scenario_of
from .study import BASELINE, Study
from .views import View, wording

UNNAMED = "Your settings"  # what the window calls a case that is no scenario


def ready_kinds(study: Study) -> dict[str, str]:
    """The kinds of figure that need nothing more than a case of this study, with their titles."""
    kinds = {"time": "Over time", "scenarios": "Every scenario", "diagram": "Diagram"}
    if study.uncertainty:
        kinds |= {"fan": "Range of futures", "histogram": "Histograms"}
    if study.networks:
        kinds["network"] = "Network"
    if study.stocks:
        kinds |= {"phase": "Phase portrait", "equilibria": "Equilibria"}
    if study.control:
        kinds |= {"control": "Optimal plan", "frontier": "Cost-effectiveness"}
    if study.fit:
        kinds["fit"] = "Fit to the data"
    return kinds


def with_view(study: Study, case: Case, scenario: str | None, kind: str, title: str = "") -> tuple[Study, str]:
    """The study with a new view, and its name. A case that is no `scenario` yet is kept as one."""
    given, case = title.strip(), titled_by_changes(case)
    title = given or f"{ready_kinds(study)[kind]}: {case.title}"
    if scenario is None:
        scenario = name_from(given or case.title, "figure", study.all_scenarios)
        study = study.with_entry("scenarios", scenario, scenario_of(case, study.time, given or case.title))
    name = name_from(title, "figure", study.views)
    view = {"title": title, "kind": kind, **({} if scenario == BASELINE else {"scenario": scenario})}
    return study.with_entry("views", name, view), name


def with_case_view(study: Study, view: View, case: Case | None, drawn_title: str = "") -> tuple[Study, str]:
    """Add a view that is drawn for `case`, and give its name. A view that has the same title is replaced.

    A view with no title is named after the `drawn_title`, which is not stored, since it follows the figures.
    """
    if case is not None:
        scenario = next((name for name in study.all_scenarios if _is_case(study, name, case)), None)
        if scenario is None:
            scenario = name_from(case.title, "figure", study.all_scenarios, most_words=6)
            study = study.with_entry("scenarios", scenario, scenario_of(case, study.time, case.title))
        view = view.replace(scenario="" if scenario == BASELINE else scenario)
    title = view.title or drawn_title
    stem, plain = name_from(title, "figure", (), most_words=6), {"size": "", "greyscale": False}

    def is_same(name: str, other: View) -> bool:
        if view.title or other.title == title:
            return other.title == title
        untitled = wording(other.title) == wording(title) if other.title else wording(name).startswith(wording(stem))
        return untitled and other.whole().replace(**plain) == view.whole().replace(**plain)

    same = (name for name, other in study.views.items() if title and is_same(name, other))
    name = next(same, None) or name_from(title, "figure", study.views, most_words=6)
    return study.with_entry("views", name, view), name


def _is_case(study: Study, scenario: str, case: Case) -> bool:
    try:
        return study.case(scenario) == case
    except InputError:
        return False


def titled_by_changes(case: Case) -> Case:
    """Give a case that has no name of its own a title that says what it changes, as in "Horn price 3,000"."""
    if case.title != UNNAMED:
        return case
    model = case.model
    changes = [
        f"{model.title(name)} {format_quantity(value, model.variables[name].unit, 4)}"
        for name, value in {**case.values, **case.policy}.items()
    ]
    changes += [f"{model.title(name)} by a plan" for name in case.plans]
    title = listed([*changes[:1], *map(mid_sentence, changes[1:])], 3)
    return replace(case, title=title or "No change, with other time settings")
