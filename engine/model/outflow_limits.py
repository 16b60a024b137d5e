"""Stocks that limit their outflows: what each outflow may take, and the order that this imposes."""

from collections import Counter
from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter

from .expression import Expression, Name, call, names_in
from .functions import needed_now
from .model import Model


def outflow_limits(model: Model) -> tuple[tuple[str, ...], dict[str, Expression]]:
    """The order of evaluation, and the most that each limited flow can be.

    An outflow may take the stock and this step's inflows, less what the outflows before it took. A flow that drains
    several stocks belongs to none of them, and is not limited.
    """
    limiting = [name for name, stock in model.stocks.items() if stock.limits_outflows]
    if not limiting:
        return model.order, {}
    rank = {name: index for index, name in enumerate(model.order)}
    needs = {name: {n for n in needed_now(model.tree(name)) if n in rank} for name in rank}
    drains = Counter(flow for stock in model.stocks for flow in model.flows_of(stock)[1])

    users: dict[str, set[str]] = {name: set() for name in rank}
    for name, used in needs.items():
        for cause in used:
            users[cause].add(name)

    def put_before(first: str, second: str) -> bool:
        """Order two variables unless that would close a loop, and say whether it was done."""
        if first not in rank:
            return True
        # Searching from both ends at once stops as soon as either runs out, which keeps long chains quick.
        ends = zip(_reached(first, needs), _reached(second, users), strict=False)
        if any(cause == second or effect == first for cause, effect in ends):
            return False
        needs[second].add(first)
        users[first].add(second)
        return True

    limits: dict[str, Expression] = {}
    for stock in limiting:
        inflows, outflows = model.flows_of(stock)
        own = [flow for flow in outflows if flow in model.flows and drains[flow] == 1]
        ahead: dict[str, list[str]] = {flow: [] for flow in own}
        for index, flow in enumerate(own):
            for other in [*own[:index], *(other for other in outflows if other not in ahead)]:
                if put_before(other, flow):
                    ahead[flow].append(other)
                elif other in ahead:
                    ahead[other].append(flow)
        for flow in own:
            left = call("/", Name(stock), call("DT"))
            if arriving := [Name(inflow) for inflow in inflows if put_before(inflow, flow)]:
                left = call("SUM", left, *arriving)
            if ahead[flow]:
                left = call("-", left, call("SUM", *map(Name, ahead[flow])))
            limits[flow] = call("MAX", left, 0)
    # The model's own order also puts the input of a DELAY first where it can.
    for name in rank:
        for used in names_in(model.tree(name)):
            if used not in needs[name] and rank.get(used, len(rank)) < rank[name]:
                put_before(used, name)
    return tuple(TopologicalSorter({n: sorted(needs[n], key=rank.__getitem__) for n in rank}).static_order()), limits


def _reached(start: str, links: Mapping[str, set[str]]) -> Iterator[str]:
    seen, pending = {start}, [start]
    while pending:
        yield (name := pending.pop())
        new = links[name] - seen
        seen |= new
        pending += new
