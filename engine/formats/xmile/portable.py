"""A case in the plainest XMILE, so that tools which differ on the rest all run it to the same numbers."""

from collections.abc import Sequence
from functools import reduce

from ...errors import InputError, located
from ...model.expression import Call, Constant, Expression, Name, call, transform, walk
from ...model.functions import FUNCTIONS, RANDOM
from ...model.outflow_limits import outflow_limits
from ...model.shorthands import filled
from ...model.time import SLACK
from ...model.unparser import write
from ...model.variables import Lookup
from ...simulation.case import Case, changes_of
from ...simulation.run import simulate
from ..draft import ModelBuilder

_DT = call("DT")
_HAIR = call("*", SLACK, _DT)
_STAGED = {name for name, builtin in FUNCTIONS.items() if isinstance(builtin.order, str)}
_FIXED = {name for name, builtin in FUNCTIONS.items() if builtin.fixed_delay and builtin.xmile is not None}
_STEPS_TO_A_VARIABLE = 20
_LONG_TERM = 40


def _folded(operator: str, terms: Sequence[Expression]) -> Expression:
    """Join terms two at a time by an operator. A long list is halved, so that it does not nest deeply."""
    if len(terms) > 16:
        return call(operator, _folded(operator, terms[: len(terms) // 2]), _folded(operator, terms[len(terms) // 2 :]))
    return reduce(lambda left, right: call(operator, left, right), terms) if terms else Constant(0)


class Portable:
    def __init__(self, case: Case) -> None:
        self.case, self.model, self.draft = case, case.model, ModelBuilder()
        self.tables: dict[str, Lookup] = {}  # the graphical function that a variable's equation passes through
        self.initials: dict[str, Expression] = {}
        self.warnings: dict[str, None] = {}
        self.draft.reserve(self.model.variables)
        self._stepped = case.time.method in ("euler", "difference")
        self._at_start = self._starting_values()
        self._seeds = 0
        limits = outflow_limits(self.model)[1]
        for name in self.model.series:
            self.owner = name
            with located(*self.model.place(name)[:2]):
                self._define(name, limits.get(name))

    def _starting_values(self) -> dict[Expression, float]:
        """The orders and delay times that decide how many variables a delay is written with."""
        model, terms = self.model, {}
        for name in (*model.stocks, *model.flows, *model.auxiliaries):
            for node in walk(model.tree(name)):
                if isinstance(node, Call) and node.function in (*_STAGED, *_FIXED):
                    for term in node.arguments[1 : 3 if node.function in _STAGED else 2]:
                        terms[term] = f"AT({write(term)}, {write(Constant(self.case.time.start))})"
        outcomes = simulate(self.case, outcomes=list(terms.values())).outcomes if terms else {}
        return {term: outcomes[text] for term, text in terms.items()}

    def _define(self, name: str, limit: Expression | None) -> None:
        model, draft = self.model, self.draft
        if name in model.parameters:
            draft.equation(name, self._parameter(name))
        elif name in model.stocks:
            self._stock(name)
        else:
            tree = model.tree(name)
            if name in model.flows:
                draft.flows.add(name)
                tree = call("MAX", tree, 0) if model.flows[name].non_negative else tree
                tree = tree if limit is None else call("MIN", tree, limit)
            self._variable(name, tree)

    def _variable(self, name: str, tree: Expression) -> Name:
        if isinstance(tree, Call) and tree.function == "LOOKUP" and isinstance(table := tree.arguments[0], Name):
            return self._tabled(name, self.model.lookups[table.name], self.plain(tree.arguments[1]))
        if isinstance(tree, Call) and tree.function == "ACTIVE_INITIAL":
            self.initials[name] = self.plain(tree.arguments[1])
            tree = tree.arguments[0]
        return self.draft.equation(name, self.plain(tree))

    def _tabled(self, name: str, table: Lookup, given: Expression) -> Name:
        if table.kind != "extrapolate" or len(table.points) < 2:
            self.tables[name] = table
            return self.draft.equation(name, given)
        # Simlin stops at the ends of any table, so the lines beyond them are written out.
        given, points = self._brief(given), table.points
        terms: list[Expression] = [
            self._tabled(self.draft.fresh(name, "within"), table.replace(kind="continuous"), given)
        ]
        for side, (x, y), (next_x, next_y) in (("MIN", *points[:2]), ("MAX", points[-1], points[-2])):
            if next_x != x:
                terms.append(call("*", (next_y - y) / (next_x - x), call(side, call("-", given, x), 0)))
        return self.draft.equation(name, _folded("+", terms))

    def _parameter(self, name: str) -> Expression:
        case = self.case

        def from_(changes: Sequence[tuple[float, float]], before: float) -> Expression:
            if not changes:
                return Constant(before)
            middle = len(changes) // 2
            at, value = changes[middle]
            later, earlier = from_(changes[middle + 1 :], value), from_(changes[:middle], before)
            return call("IF", call(">=", self._step_time(), call("-", at, _HAIR)), later, earlier)

        return from_(changes_of(case, name), case.values.get(name, self.model.parameters[name].value))

    def _stock(self, name: str) -> None:
        draft, stock = self.draft, self.model.stocks[name]
        initial = Constant(self.case.values[name]) if name in self.case.values else self.plain(self.model.tree(name))
        inflows, outflows = ([self._as_flow(flow) for flow in side] for side in self.model.flows_of(name))
        if stock.non_negative and self._stepped:
            net = call("-", _folded("+", list(map(Name, outflows))), _folded("+", list(map(Name, inflows))))
            shortfall = call("MAX", call("-", net, call("/", Name(name), _DT)), 0)
            inflows.append(self._flow("kept at zero", shortfall))
        if stock.non_negative and not (isinstance(initial, Constant) and initial.value >= 0):
            initial = call("MAX", initial, 0)
        draft.stock(name, initial, inflows, outflows)

    def _as_flow(self, name: str) -> str:
        return name if name in self.model.flows else self._flow("flow", Name(name))

    def _flow(self, role: str, tree: Expression) -> str:
        name = self.draft.equation(self.draft.fresh(self.owner, role), tree).name
        self.draft.flows.add(name)
        return name

    def _step_time(self) -> Expression:
        if self._stepped:
            return call("TIME")
        began = call("+", call("PREVIOUS", call("TIME"), call("-", call("STARTTIME"), _DT)), _DT)
        return self.draft.shared("time", "at the start of the step", began)

    def plain(self, tree: Expression) -> Expression:
        self.draft.spend()
        if not isinstance(tree, Call):
            return tree
        function = tree.function
        if function in ("LOOKUP", "ACTIVE_INITIAL"):
            return self._variable(self.draft.fresh(self.owner, "looked up" if function == "LOOKUP" else "active"), tree)
        if function in FUNCTIONS and FUNCTIONS[function].xmile is None:
            raise InputError(f"XMILE has no function like {function}, so this model cannot be written in it.")
        given = [self.plain(argument) for argument in tree.arguments]
        if function in (*_STAGED, "DELAY1", "DELAY3"):
            return self._staged(tree, given)
        if function in _FIXED:
            return self._fixed(tree, given)
        return self._rewritten(Call(function, tuple(given)))

    def _brief(self, term: Expression) -> Expression:
        """A term that is about to be written more than once."""
        nodes = list(walk(term))
        drawn = any(isinstance(node, Call) and node.function in RANDOM for node in nodes)
        return self.draft.shared(self.owner, "term", term) if drawn or len(nodes) > _LONG_TERM else term

    def _rewritten(self, node: Expression) -> Expression:
        """One call, whose arguments are plain already."""
        if not isinstance(node, Call):
            return node
        function, given = node.function, node.arguments
        if function in FUNCTIONS and (equation := FUNCTIONS[function].xmile or FUNCTIONS[function].meaning):
            holes = [Name(f"\0{index}") for index in range(len(given))]
            terms: dict[Expression, Expression] = dict(zip(holes, map(self._brief, given), strict=True))
            meaning = filled(function, equation, holes)
            return transform(meaning, lambda part: terms[part] if isinstance(part, Name) else self._rewritten(part))
        match function, given:
            case "SUM" | "PROD" | "MIN" | "MAX", _:
                return _folded({"SUM": "+", "PROD": "*"}.get(function, function), given)
            case "MEAN", _:
                return call("/", _folded("+", given), len(given))
            case "STEPTIME", _:
                return self._step_time()
            case "POLICYTIME", _:
                return Constant(self.case.time.policy_from)
            case "STARTTIME", _ if self.case.time.origin is not None:
                return Constant(self.case.time.origin)
            case "STEP", [height, start]:
                if self._stepped and isinstance(start, Constant) and not self.case.time.position(start.value) % 1:
                    return node
                return call("IF", call(">=", self._step_time(), call("-", start, _HAIR)), height, 0)
            case "PULSE", [amount, first, *rest]:
                since = phase = call("+", call("-", self._step_time(), self._brief(first)), _HAIR)
                for interval in map(self._brief, rest):
                    phase = call("IF", call(">", interval, 0), call("MOD", since, interval), since)
                return call("IF", call("AND", call(">=", since, 0), call("<", phase, _DT)), call("/", amount, _DT), 0)
            case "PREVIOUS", [earlier, *rest]:
                return call("PREVIOUS", earlier, self._held(rest[0]) if rest else 0)
            case "PICK", [position, *choices]:
                return self._picked(self._brief(position), choices, 1)
            case "TREND" | "FORCST", [source, lag, *rest]:
                return self._trend(function, self._brief(source), self._brief(lag), rest)
            case _, [*own, low, high] if function in RANDOM and len(own) == FUNCTIONS[function].least:
                self._seeds += 1
                return self._rewritten(call(function, *own, 10_000 + self._seeds, low, high))
        if function in (*RANDOM, "GAMMALN"):
            self.warnings[f"Simlin has no {function}, though other XMILE tools do."] = None
        return node

    def _held(self, initial: Expression) -> Expression:
        """Under RK4, the first value of PREVIOUS would otherwise move within the first step."""
        return initial if self._stepped or isinstance(initial, Constant) else call("INIT", initial)

    def _picked(self, position: Expression, choices: Sequence[Expression], first: int) -> Expression:
        if len(choices) == 1:
            return choices[0]
        half = len(choices) // 2
        low, high = self._picked(position, choices[:half], first), self._picked(position, choices[half:], first + half)
        return call("IF", call("<", position, first + half), low, high)

    def _trend(self, function: str, source: Expression, lag: Expression, rest: list[Expression]) -> Expression:
        horizon = rest.pop(0) if function == "FORCST" else None
        initial = call("/", source, call("+", 1, call("*", rest[0], lag))) if rest else source
        average = self.draft.shared(self.owner, "average", call("SMTH1", source, lag, initial))
        trend = call("SAFEDIV", call("-", source, average), call("*", lag, call("ABS", average)))
        return trend if horizon is None else call("*", source, call("+", 1, call("*", trend, horizon)))

    def _frozen(self, term: Expression) -> float:
        if not isinstance(term, Constant):
            self.warnings[f'The stages of the delay in "{self.owner}" are written out, so their number is fixed.'] = (
                None
            )
        return self._at_start[term]

    def _staged(self, written: Call, given: Sequence[Expression]) -> Expression:
        """A stock for each stage."""
        function, draft = written.function, self.draft
        staged, material = function in _STAGED, "DELAY" in function
        source, time = self._brief(given[0]), self._brief(given[1])
        count = int(self._frozen(written.arguments[2]) if staged else function[-1])
        initial, last_time = self._brief((*given[3 if staged else 2 :], source)[0]), time
        if function.startswith("VENSIM"):
            count = max(1, min(count, int(self._at_start[written.arguments[1]] / self.case.time.step + SLACK)))
            time = draft.shared(self.owner, "time", call("MAX", time, _DT))
            last_time = call("PREVIOUS", time, time)
        lag, last_lag = (call("/", one, count) if count > 1 else one for one in (time, last_time))
        flow = self._flow("input", source) if material else ""
        for index in range(count):
            stage = Name(draft.fresh(self.owner, "stage"))
            if material:
                onward = self._flow("output", call("/", stage, lag if index + 1 < count else last_lag))
                draft.stock(stage.name, call("*", initial, lag), [flow], [onward])
                flow = onward
            else:
                draft.stock(stage.name, initial, [self._flow("change", call("/", call("-", source, stage), lag))], [])
                source = stage
        return Name(flow) if material else source

    def _fixed(self, written: Call, given: Sequence[Expression]) -> Expression:
        """A PREVIOUS for each step, since Simlin takes DELAY for DELAY1."""
        steps = int(self._frozen(written.arguments[1]) / self.case.time.step + 0.5 + SLACK)
        result = self.draft.shared(self.owner, "input", given[0])
        initial = self.draft.shared(self.owner, "initial", self._held(given[2] if len(given) > 2 else result))
        for step in range(min(max(steps, written.function == "DELAY_FIXED"), self.case.time.steps + 1)):
            self.draft.spend(40)
            if step and not step % _STEPS_TO_A_VARIABLE:
                result = self.draft.shared(self.owner, "in transit", result)
            result = call("PREVIOUS", result, initial)
        return result
