"""An XMILE file's time settings."""

import re
from collections.abc import Callable
from typing import Any

from ...errors import InputError
from ...model.expression import Expression
from ...model.time import Time
from ..draft import ModelBuilder
from ..import_faults import catching, unsupported
from ..markup import Element
from .declarations import XmileScope

_METHODS = {"euler": "euler", "cycle time": "euler", "rk4": "rk4", "rk45": "adaptive", "gear": "stiff"}
_CLOCK = {"start": "STARTTIME", "stop": "STOPTIME", "step": "DT"}
_TITLES = {"start": "the start time", "stop": "the stop time", "step": "dt", "save": "the save interval"}

Translate = Callable[[str], Expression | None]


def read_time(root: Element, main: XmileScope, draft: ModelBuilder, translate: Translate) -> Time:
    """Read the time settings. Each may be an equation of the main model's constants."""
    specs = main.source.first("sim_specs") or root.first("sim_specs")
    if specs is None:
        raise InputError("the file has no <sim_specs>, so it does not say when the run starts and stops.")
    fields = _fields(specs, draft, translate)
    _check_parts(root, main, specs, fields, draft, translate)
    with draft.setting("sim_specs", specs.line, "with what the Time form says"):
        for key, text in _texts(specs).items():
            if key not in fields and (text or key != "save"):
                raise InputError(f'{_TITLES[key]} must be a number or an equation of constants, not "{text[:40]}".')
    with draft.setting("sim_specs", specs.line, "with RK4"):
        if "method" not in fields:
            raise unsupported(
                f'the integration method "{specs.get("method").lower()[:40]}". Choose Euler or RK4 in the original tool'
            )
    start = fields.get("start", 0)
    defaults = {"stop": start + 100 * fields.get("step", 1), "method": "rk4"}
    return draft.time(defaults | fields | {"unit": specs.get("time_units") or "time"}, "sim_specs", specs.line)


def _texts(specs: Element) -> dict[str, str]:
    save = specs.get("save_interval") or specs.words("save_step") or specs.words("savestep")
    texts = {"start": specs.words("start"), "stop": specs.words("stop"), "step": specs.words("dt") or "1", "save": save}
    # Vensim may write the whole of a setting's equation.
    named = r"(?i)^(TIME[ _]STEP|INITIAL[ _]TIME|FINAL[ _]TIME|SAVEPER)\s*=\s*"
    return {key: re.sub(named, "", text) for key, text in texts.items()}


def _fields(specs: Element, draft: ModelBuilder, translate: Translate) -> dict[str, Any]:
    """The settings that can be worked out."""
    fields: dict[str, Any] = {}
    trees = {}
    for key, text in _texts(specs).items():
        with catching("", None, lambda _: None):
            trees[key] = translate(text)
    reciprocal = any(element.get("reciprocal").lower() == "true" for element in specs.all("dt"))
    for key in 3 * list(trees):  # one setting may be defined by another
        if key not in fields and trees[key] and (value := draft.constant(trees[key])) is not None:
            fields[key] = 1 / value if key == "step" and reciprocal and value else value
            draft.clock.setdefault(_CLOCK.get(key, key), fields[key])
    if fields.get("save") == 0:
        fields["save"] = None
    methods = [one.strip() for one in (specs.get("method").lower() or "euler").split(",")]
    known = [_METHODS[one] for one in methods if one in _METHODS]
    return fields | ({"method": known[0]} if known else {})


def _check_parts(
    root: Element, main: XmileScope, specs: Element, fields: dict[str, Any], draft: ModelBuilder, translate: Translate
) -> None:
    """Refuse modules with time settings of their own, and runs of only a part of the model."""
    for scope in main.family()[1:]:
        if own := scope.source.first("sim_specs"):
            with draft.setting(scope.prefix.removesuffix("."), own.line, "the module with the main model's settings"):
                theirs = _fields(own, draft, translate)
                if any(theirs.get(key, fields.get(key)) != fields.get(key) for key in (*_CLOCK, "method")):
                    raise unsupported("a module with time settings of its own")
    for run in specs.all("run"):
        by = run.get("by", "all").lower()
        groups = list(root.all("model", "variables", "group"))
        parts = groups if by == "group" else [scope.source for scope in main.family()[1:]]
        with draft.setting("sim_specs", run.line, "the whole model"):
            if by != "all" and not all(part.get("run").lower() == "true" for part in parts):
                raise unsupported(f"running only some of a model's {by[:20]}s")
