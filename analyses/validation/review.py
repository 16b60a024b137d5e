"""Every check of a study, as findings in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ...engine.errors import InputError
from ...engine.model.functions import FUNCTIONS
from ...engine.numbers import format_chance, format_number, format_time
from ...engine.phrases import mid_sentence, sentence_case
from ...engine.progress import Progress, part, silent
from ...engine.simulation.case import Case, mean_case
from ...engine.simulation.run import Run, simulate
from ...engine.study.study import Study
from .loops import Loops, feedback_loops
from .rules import RuleResult, check_faults, run_rules
from .steps import MOVED, Halving, halve_step, pace_of, short_delays, why_not_halved
from .units import check_units

Status = Literal["passed", "warning", "failed", "skipped"]
Topic = Literal["units", "step", "extremes", "checks"]
TOPICS: dict[Topic, str] = {
    "units": "Units",
    "step": "Step size",
    "extremes": "Extreme conditions",
    "checks": "The study's own checks",
}
_MOST_NAMED = 6


@dataclass(frozen=True)
class CheckResult:
    topic: Topic
    title: str
    status: Status
    detail: str
    place: str = ""  # keys within the study
    equation: str = ""
    span: tuple[int, int] | None = None  # the term at fault

    @property
    def term(self) -> str:
        return self.equation[slice(*self.span)] if self.span else ""


@dataclass(frozen=True, eq=False)
class Review:
    """All but the extreme conditions, which take longer; see `rates`."""

    results: tuple[CheckResult, ...]
    run: Run | None  # None if the case fails
    halving: Halving | None
    cases: Mapping[str, Case]
    verdicts: dict[str, dict[str, RuleResult]]
    loops: Loops


def first_few(names: Sequence[str]) -> str:
    """Join the first few names with commas, and say how many more there are."""
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def tally(results: Sequence[CheckResult]) -> str:
    """Say how many checks failed, gave a warning, passed or were not run."""
    words = {"failed": "{} failed", "warning": "{} gave a warning", "passed": "{} passed", "skipped": "{} not run"}
    counts = {status: sum(result.status == status for result in results) for status in words}
    return f"Of {len(results)} checks, {', '.join(words[status].format(n) for status, n in counts.items() if n)}."


def review(study: Study, case: Case, cases: Mapping[str, Case] | None = None, progress: Progress = silent) -> Review:
    """Check a study's units, step and rules, and find its feedback loops.

    The step and the loops are judged on `case`, and the study's own checks on `cases`: by default every scenario.
    """
    study.model.require_finished()
    cases = {name: study.case(name) for name in study.all_scenarios} if cases is None else cases
    results, run, halving = list(_unit_findings(study)), None, None
    try:
        run = simulate(case)
        run = simulate(mean_case(case)) if case.model.is_random else run
    except InputError as error:
        results.append(_fault(study, "step", "The model runs", error))
    else:
        halving, result = _halving(run, part(progress, 0, 2))
        mean = " This is for the mean model, which leaves chance out." * case.model.is_random
        results += [
            replace(one, detail=one.detail + mean * (one.status != "skipped")) for one in (result, _stiffness(run))
        ]
    results += _delay_findings(case)
    verdicts = run_rules(study, cases, part(progress, 1, 2))
    results += [_fault(study, "checks", _check_title(study, error.path[1]), error) for error in check_faults(study)]
    results += [_rule_finding(study, name, verdict, cases) for name, verdict in verdicts.items()]
    return Review(tuple(results), run, halving, cases, verdicts, feedback_loops(study.model, run))


def _check_title(study: Study, name: str) -> str:
    check = study.checks[name]
    return check.title or check.always or check.holds or check.extreme or name


def _fault(study: Study, topic: Topic, title: str, error: InputError) -> CheckResult:
    equation = ""
    if len(error.path) == 3:
        section, name, key = error.path
        equation = getattr(getattr(study, section, {}).get(name), key, "") if key != "unit" or error.span else ""
    equation = equation if isinstance(equation, str) else ""
    return CheckResult(topic, title, "failed", sentence_case(error.cause), ".".join(error.path), equation, error.span)


def _unit_findings(study: Study) -> Iterator[CheckResult]:
    model, report = study.model, check_units(study)
    for error in report.faults:
        section, name = (*error.path, "", "")[:2]
        own = model.section_of.get(name) == section
        subject = mid_sentence(model.title(name)) if own else "a check" if section == "checks" else "time"
        yield _fault(study, "units", f"Units of {subject}", error)
    unchecked = [model.title(name) if name in model.variables else name for name in report.unchecked]
    if not any(entry.unit for entry in model.variables.values()):
        yield CheckResult("units", "Units", "skipped", "No variable has a unit. Give them on the Model page.")
    elif unchecked:
        others = "" if report.faults else " The rest agree."
        yield CheckResult(
            "units", "Units", "warning", f"Not checked, for want of a unit: {first_few(unchecked)}.{others}"
        )
    elif not report.faults:
        yield CheckResult("units", "Units", "passed", "The two sides of every equation agree.")


def _halving(run: Run, progress: Progress) -> tuple[Halving | None, CheckResult]:
    time, model, title = run.case.time, run.case.model, "Halving the step"
    if reason := why_not_halved(run.case):
        return None, CheckResult("step", title, "skipped", sentence_case(reason))
    try:
        halving = halve_step(run, progress)
    except InputError as error:
        return None, CheckResult("step", title, "warning", f"The model cannot run at half the step: {error.cause}")
    steps = f"From a step of {time.step:g} to {time.step / 2:g}"
    if not halving.moved:
        most = format_chance(max([1e-9, *halving.shifts.values()]), 2)
        return halving, CheckResult("step", title, "passed", f"{steps}, the largest change in any answer is {most}.")
    moved = first_few(
        [f"{mid_sentence(model.title(n))} by {format_chance(halving.shifts[n], 1)}" for n in halving.moved]
    )
    advice = f"At a step of {halving.settled:g} nothing moves by over {MOVED:.0%}." if halving.settled else ""
    advice = advice or "No shorter step that was tried settles it."
    advice += " The rk4 method may do with a longer one." * (time.method == "euler")
    return halving, CheckResult("step", title, "warning", f"{steps}, the answer moves: {moved}. {advice}")


def _stiffness(run: Run) -> CheckResult:
    time, title = run.case.time, "Stiffness"
    if time.method == "difference":
        return CheckResult(
            "step", title, "skipped", "A difference equation is solved exactly, however fast it changes."
        )
    try:
        pace = pace_of(run)
    except InputError as error:
        return CheckResult("step", title, "skipped", sentence_case(error.cause))
    if pace is None:
        return CheckResult("step", title, "passed", "Nothing in the run decays or swings.")
    text = (
        f"The fastest change is in {mid_sentence(run.case.model.title(pace.variable))}, at time "
        f"{format_time(float(f'{pace.time:.6g}'))}, with a time constant of {format_number(pace.fastest, 2)}."
    )
    if pace.stiff:
        text += (
            f" That is {format_number(pace.slowest / pace.fastest, 2)} times the pace of the slowest, so it is stiff"
        )
        if time.method == "stiff":
            return CheckResult("step", title, "passed", f"{text}, and the stiff method suits it.")
        return CheckResult("step", title, "warning", f"{text}. Use the stiff method.")
    # Past these Euler's method overshoots, and Runge-Kutta nears the edge of its stability.
    longest = pace.fastest * (1 if time.method == "euler" else 2)
    if not time.adaptive and time.step > longest * (1 + 1e-9):
        advice = (
            f"A step of {time.step:g} cannot follow it: use {format_number(longest, 2)} or less, or the stiff method."
        )
        return CheckResult("step", title, "warning", f"{text} {advice}")
    return CheckResult("step", title, "passed", f"{text} The model is not stiff.")


def _delay_findings(case: Case) -> Iterator[CheckResult]:
    step = case.time.step
    for variable, function, stage, needed in short_delays(case):
        length, fixed = format_number(stage), FUNCTIONS[function].fixed_delay
        if fixed and not needed:
            detail = f"Its {function} of {length} is no whole number of steps of {step:g}, so it is rounded."
        else:
            what = f"Its DELAY is {length}" if fixed else f"A stage of its {function} takes {length}"
            advice = f"Use a step of {format_number(needed)} or less." if needed > 0 else "It must be above zero."
            detail = f"{what}, too short for a step of {step:g}. {advice}"
        title = f"Delay in {mid_sentence(case.model.title(variable))}"
        yield CheckResult("step", title, "warning", detail, ".".join(case.model.place(variable)))


def _rule_finding(
    study: Study, name: str, verdicts: Mapping[str, RuleResult], cases: Mapping[str, Case]
) -> CheckResult:
    title, place = _check_title(study, name), f"checks.{name}"
    broken = [
        cases[scenario].title + (f" ({verdict.detail})" if verdict.detail else "")
        for scenario, verdict in verdicts.items()
        if verdict.state == "broken"
    ]
    unreached = [cases[scenario].title for scenario, verdict in verdicts.items() if verdict.state == "unreached"]
    left = f" Not checked where the run does not cover its times: {first_few(unreached)}." if unreached else ""
    if broken:
        return CheckResult(
            "checks", title, "failed", f"Broken in {len(broken)} of {len(verdicts)}: {first_few(broken)}.{left}", place
        )
    if not (kept := len(verdicts) - len(unreached)):
        return CheckResult(
            "checks", title, "warning" if left else "skipped", left.strip() or "It is for other scenarios.", place
        )
    return CheckResult("checks", title, "passed", f"Kept in {kept} scenario{'s' * (kept > 1)}.{left}", place)
