"""Policies that react to counts, as variables added to a model: a count with its error, and a switch.

Random streams go by name, so every policy meets the same luck, and two that watch one thing see the same counts.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from weakref import WeakKeyDictionary, ref

from ..errors import InputError, located
from ..model.expression import Expression, Name, canonical, names_in, transform
from ..model.model import SECTIONS, Model
from ..model.time import SLACK
from ..model.unparser import write, written_name, written_number
from ..model.variables import Auxiliary, Noise
from .scenarios import Trigger

MAX_TRIGGERS = 20
_MOST_KEPT = 256
# Cases are equal only if they have the very same model, so each is made once.
_MADE: WeakKeyDictionary[Model, dict[str, "TriggeredModel"]] = WeakKeyDictionary()


class TriggeredModel(Model):
    """A model whose equations read each triggered lever through a variable that holds its value in force."""

    def __init__(
        self,
        sections: Mapping[str, Mapping[str, Any]],
        plain: Model,
        triggers: Sequence[Trigger],
        switches: Sequence[str],
        in_force: Mapping[str, str],
        warnings: Sequence[str],
    ) -> None:
        super().__init__(sections)
        self.plain, self.triggers = ref(plain), tuple(triggers)
        self.switches = tuple(switches)  # for each trigger, the variable that is 1 while it is on
        self.in_force = dict(in_force)  # by lever
        self.warnings = tuple(warnings)


def triggers_of(model: Model) -> tuple[Trigger, ...]:
    """Return the triggers that have been added to a model."""
    return model.triggers if isinstance(model, TriggeredModel) else ()


def with_triggers(model: Model, triggers: Sequence[Trigger]) -> Model:
    """Return the model with these triggers added to any that it has."""
    if not triggers:
        return model
    if isinstance(model, TriggeredModel) and (plain := model.plain()):
        model, triggers = plain, (*model.triggers, *triggers)
    if len(triggers) > MAX_TRIGGERS:
        raise InputError(f"a policy can have up to {MAX_TRIGGERS} triggers.")
    made, key = _MADE.setdefault(model, {}), "".join(trigger.model_dump_json() for trigger in triggers)
    if key not in made:
        if len(made) >= _MOST_KEPT:
            made.popitem()
        made[key] = _Builder(model).build(triggers)
    return made[key]


def as_in_force(model: Model, text: str) -> str:
    """Rewrite an outcome's equation so that each triggered lever in it means the value in force."""
    if not isinstance(model, TriggeredModel):
        return text
    name = model.get(text.strip())
    tree = Name(name) if name else model.resolve(text, outcome=True)
    changed = _swapped(tree, model.in_force)
    return text if changed == tree else _written(model, changed)


def _swapped(tree: Expression, names: Mapping[str, str]) -> Expression:
    return transform(tree, lambda node: Name(names.get(node.name, node.name)) if isinstance(node, Name) else node)


def _written(model: Model, tree: Expression) -> str:
    return write(tree, model.cached("canonical names", lambda: {canonical(name) for name in model.variables}))


class _LeverNoise(Noise):
    """A lever's good and bad years, on the value that a trigger gives it."""

    lever: str

    def stream(self, owner: str) -> str:
        return super().stream(self.lever)


class _Builder:
    def __init__(self, model: Model) -> None:
        model.require_finished()
        self.model = model
        self.added: dict[str, Auxiliary] = {}
        self.in_force: dict[str, str] = {}

    def build(self, triggers: Sequence[Trigger]) -> TriggeredModel:
        model, values = self.model, []
        for index, trigger in enumerate(triggers):
            with located("triggers", str(index), "policy"):
                values.append({model.find(text, "parameters"): value for text, value in trigger.policy.items()})
        self.in_force = {lever: self._free(f"{lever} in force") for policy in values for lever in policy}
        switches = [self._switch(trigger, index) for index, trigger in enumerate(triggers)]
        for lever, name in self.in_force.items():
            equation = written_name(lever)
            for switch, policy in zip(switches, values, strict=True):  # a later trigger wins
                if lever in policy:
                    value = self._value(lever, policy[lever], switch)
                    equation = f"IF {written_name(switch)} THEN {value} ELSE {equation}"
            self.added[name] = Auxiliary(equation=equation, unit=model.parameters[lever].unit)
        sections = {key: {n: self._rewired(n, entry) for n, entry in getattr(model, key).items()} for key in SECTIONS}
        sections["auxiliaries"] |= self.added
        return TriggeredModel(sections, model, triggers, switches, self.in_force, list(self._unreached()))

    def _value(self, lever: str, value: float, switch: str) -> str:
        """Write a lever's value under a trigger. It varies from year to year as the lever does."""
        entry = self.model.parameters[lever]
        if not (entry.noise or entry.catastrophes):
            return written_number(value)
        noise = entry.noise and _LeverNoise(**dict(entry.noise), lever=lever)
        chance = {"noise": noise, "catastrophes": entry.catastrophes, "memory": entry.memory}
        return self._add(f"{lever} while {switch}", written_number(value), title=self.model.title(lever), **chance)

    def _unreached(self) -> Iterator[str]:
        """Warn of triggered levers in the settings of good and bad years, which can follow only parameters."""
        model = self.model
        for name in (name for name in model.chance_variables if name not in model.stocks):
            trees = [tree for keys, tree in model.chance_trees(name).items() if keys[0] in ("noise", "catastrophes")]
            for lever in (lever for lever in self.in_force if any(lever in names_in(tree) for tree in trees)):
                yield (
                    f"The noise and catastrophes of {model.title(name)} do not follow a trigger, so this policy's "
                    f"change to {model.title(lever)} has no effect on them."
                )

    def _free(self, name: str) -> str:
        return self._free(f"{name} here") if self.model.get(name) else name

    def _add(self, name: str, equation: str, **fields: Any) -> str:
        """Add a variable, and return its name as an equation spells it. SELF in `equation` is that variable."""
        self.added[name := self._free(name)] = Auxiliary(equation=equation, **fields)
        return written_name(name)

    def _equation(self, trigger: Trigger, index: int, key: str) -> str:
        with located("triggers", str(index), key):
            text = getattr(trigger, key)
            name = self.model.get(text.strip())
            tree = self.model.resolve(written_name(name) if name else text)
        return f"({_written(self.model, _swapped(tree, self.in_force))})"

    def _switch(self, trigger: Trigger, index: int) -> str:
        """Add a trigger's variables, and return the name of its switch."""
        model, stem, every = self.model, f"trigger {index + 1}", written_number(trigger.every)
        start = "POLICYTIME()" if trigger.start is None else written_number(trigger.start)
        watched, seen = model.get(trigger.watch.strip()), self._equation(trigger, index, "watch")
        since = f"(STEPTIME() - ({start}) + {SLACK} * DT())"
        if watched in model.flows:
            # Carcasses add up between counts, so the count falls in the last step of each period.
            steps = self._add(f"{stem} steps", f"IF {since} MOD {every} < DT() THEN 1 ELSE PREVIOUS(SELF, 0) + 1")
            total = self._add(f"{stem} total", f"IF {steps} = 1 THEN {seen} ELSE PREVIOUS(SELF, 0) + {seen}")
            seen, due = f"({total} / {steps})", f"{since} >= 0 AND ({since} + DT()) MOD {every} < DT()"
        else:
            due = f"{since} >= 0 AND {since} MOD {every} < DT()"
        if trigger.error.strip() not in ("", "0", "0.0"):
            # Log-normal, with the true value as its mean. Whole animals give a whole count.
            normal = self._add(f"counting error in {watched or 'the count'}", "NORMAL(0, 1)")
            variance = f"LN(1 + {self._equation(trigger, index, 'error')}^2)"
            count = f"{seen} * EXP(SQRT({variance}) * {normal} - {variance} / 2)"
            seen = self._add(f"{stem} count", f"IF {seen} = INT({seen}) THEN ROUND({count}) ELSE {count}")
        key, sign = ("at_least", ">=") if trigger.at_least.strip() else ("below", "<")
        reached = f"{seen} {sign} {self._equation(trigger, index, key)}"
        state = f"SELF OR (({due}) AND {reached})" if trigger.stays_on else f"IF {due} THEN {reached} ELSE SELF"
        self._add(name := self._free(f"{stem} is on"), f"PREVIOUS({state}, 0)")
        return name

    def _rewired(self, name: str, entry: Any) -> Any:
        model = self.model
        if name in model.parameters or self.in_force.keys().isdisjoint(model.causes(name)):
            return entry

        def rewritten(tree: Expression) -> str:
            return _written(model, _swapped(tree, self.in_force))

        settings = model.chance_trees(name)
        if name in model.stocks:
            inflows, outflows = ([self.in_force.get(flow, flow) for flow in side] for side in model.flows_of(name))
            noise = entry.noise and entry.noise.replace(sd=rewritten(settings["noise", "sd"]))
            return entry.replace(inflows=inflows, outflows=outflows, noise=noise)
        trials = {"out_of": rewritten(settings["out_of",])} if ("out_of",) in settings else {}
        return entry.replace(equation=rewritten(model.tree(name)), **trials)
