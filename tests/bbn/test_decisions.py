"""Influence diagrams against the full decision tree, and against pyAgrum."""

from dataclasses import replace

import numpy as np
import pytest

from kifaru.bbn import editing
from kifaru.bbn.answers import ask, query
from kifaru.bbn.design_edits import with_network
from kifaru.bbn.explanation import option_values, values_of_observing
from kifaru.bbn.network import Network, NetworkNode, Utility
from kifaru.bbn.states import States
from kifaru.engine.errors import InputError
from kifaru.engine.formats.saving import study_text
from kifaru.engine.formats.study_toml import parse_study

TWO = States(("a", "b"))
COIN = NetworkNode("Coin", TWO, (), np.full(2, 0.5))


def decision(*parents):
    return NetworkNode("Choice", TWO, parents, np.full([2] * (len(parents) + 1), 0.5), "decision")


@pytest.fixture
def diagram(random_network):
    """Three of eight nodes become decisions, each with an arc from the one before."""

    def make(seed, zeros=False):
        network, rng = random_network(seed, size=8, zeros=zeros), np.random.default_rng(seed)
        nodes, before, utilities = dict(network.nodes), (), {}
        for name in sorted(map(str, rng.choice(list(nodes), 3, replace=False))):
            parents = tuple(dict.fromkeys((*nodes[name].parents, *before)))
            shape = [len(nodes[member].states) for member in (*parents, name)]
            nodes[name] = replace(nodes[name], kind="decision", parents=parents, table=np.full(shape, 1 / shape[-1]))
            before = (name,)
        for key in "uvw":
            parents = tuple(map(str, rng.choice(list(nodes), 3, replace=False)))
            utilities[key] = Utility(key, parents, rng.normal(0, 50, [len(nodes[p].states) for p in parents]))
        return replace(network, nodes=nodes, utilities=utilities)

    return make


def rolled_back(network, weights=None, forced=None, watched=None):
    """The whole tree: sum over what is never seen, then take the best option and sum over what it saw, and so on."""
    names, nodes = list(network.nodes), network.nodes
    axes = list(range(len(names)))
    ones = [part for axis, name in enumerate(names) for part in (np.ones(len(nodes[name].states)), [axis])]

    def spread(table, over):
        return np.einsum(*ones, table, [names.index(name) for name in over], axes)

    chance = spread(np.ones(()), ())
    for name, node in nodes.items():
        chance = chance * (1 if node.kind == "decision" else spread(node.table, (*node.parents, name)))
    for name, weight in (weights or {}).items():
        chance = chance * spread(np.array(weight), (name,))
    worth = chance * sum(spread(utility.table, utility.parents) for utility in network.utilities.values())
    order = [watched] if watched else []
    for name, node in nodes.items():
        order += [*node.parents, name] if node.kind == "decision" else []
    for name in reversed(dict.fromkeys(order + names)):
        axis = names.index(name)
        if nodes[name].kind != "decision":
            chance, worth = chance.sum(axis, keepdims=True), worth.sum(axis, keepdims=True)
        else:
            worth = worth.take([forced[name]], axis) if name in (forced or {}) else worth.max(axis, keepdims=True)
            chance = chance.max(axis, keepdims=True)
    return worth.item() / chance.item()


def undisturbed(network):
    """The chance nodes that no decision affects."""
    names = []
    for name, node in network.nodes.items():
        names += [name] if node.kind != "decision" and set(node.parents) <= set(names) else []
    return names


@pytest.mark.parametrize("seed", range(30))
def test_the_optimum_options_and_information_agree_with_the_whole_tree(diagram, seed):
    network = diagram(seed, zeros=seed % 2)
    early = undisturbed(network)
    weights = {name: np.linspace(0.1, 1, len(network.nodes[name].states)).tolist() for name in early[-1:] if seed % 3}
    answer = query(network, {}, {}, weights, live=True)
    best = rolled_back(network, weights)
    assert answer.strategy.expected_utility == pytest.approx(best, abs=1e-9) and not answer.warnings
    for name, options in option_values(answer).items():
        expected = [rolled_back(network, weights, {name: state}) for state in range(len(options))]
        assert list(options.values()) == pytest.approx(expected, abs=1e-9)
    gains = values_of_observing(answer)
    for name in early:
        assert gains[name] == pytest.approx(rolled_back(network, weights, watched=name) - best, abs=1e-9)
    for name in early[-1:]:
        state = int(np.argmax(list(answer.nodes[name].values())))
        seen = rolled_back(network, {name: np.eye(len(network.nodes[name].states))[state]})
        assert query(network, {}, {name: f"s{state}"}, live=True).strategy.expected_utility == pytest.approx(seen)


def pyagrums_optimum(network):
    gum = pytest.importorskip("pyagrum")
    theirs = gum.InfluenceDiagram()
    for name, node in network.nodes.items():
        add = theirs.addDecisionNode if node.kind == "decision" else theirs.addChanceNode
        add(gum.LabelizedVariable(name, name, len(node.states)))
    for name in network.utilities:
        theirs.addUtilityNode(gum.LabelizedVariable(name, name, 1))
    for name, node in {**network.nodes, **network.utilities}.items():
        for parent in reversed(node.parents):
            theirs.addArc(parent, name)
        if name in network.utilities or node.kind != "decision":
            (theirs.utility if name in network.utilities else theirs.cpt)(name).fillWith(node.table.ravel().tolist())
    engine = gum.ShaferShenoyLIMIDInference(theirs)
    engine.addNoForgettingAssumption([name for name, node in network.nodes.items() if node.kind == "decision"])
    engine.makeInference()
    return engine.MEU()["mean"]


def test_the_optimum_is_pyagrums_wherever_that_is_the_whole_trees(diagram):
    """pyAgrum 3.3.1 falls short of the whole tree's optimum on three of these thirty."""
    agreed = 0
    for network in map(diagram, range(100, 130)):
        ours, theirs = query(network, {}, {}, live=True).strategy.expected_utility, pyagrums_optimum(network)
        assert ours == pytest.approx(rolled_back(network)) and ours > theirs - 1e-9
        agreed += ours == pytest.approx(theirs)
    assert agreed >= 27


def test_an_order_that_the_arcs_leave_open_is_stated_where_it_matters():
    nodes = {"x": COIN, "y": COIN, "first": decision("x"), "second": decision("y")}
    apart = {"u": Utility("U", ("x", "first"), np.eye(2)), "v": Utility("V", ("y", "second"), np.eye(2))}
    answer = query(Network("Apart", nodes, utilities=apart), {}, {}, live=True)
    assert answer.strategy.expected_utility == pytest.approx(2) and not answer.warnings
    crossed = {"u": Utility("U", ("x", "second"), np.eye(2))}
    assert "which decision comes first" in query(Network("N", nodes, utilities=crossed), {}, {}, live=True).warnings[0]


def test_a_policy_too_large_to_hold_is_refused():
    nodes = {f"x{n}": COIN for n in range(30)}
    nodes |= {f"d{n}": decision(f"x{n}", *([f"d{n - 1}"] if n else [])) for n in range(30)}
    utilities = {f"u{n}": Utility("U", (f"x{n}", "d29"), np.eye(2)) for n in range(30)}
    with pytest.raises(InputError, match='policy for "d29" depends on 30 nodes'):
        query(Network("Long", nodes, utilities=utilities), {}, {})


def test_an_option_that_leads_to_an_impossible_row_is_not_open():
    worth = Utility("U", ("x", "d"), np.array([[-5.0, 0], [-5, -1]]), impossible=np.array([[0, 1], [0, 0]]) > 0)
    network = Network("N", {"x": COIN, "d": decision("x")}, utilities={"u": worth})
    answer = query(network, {}, {}, live=True)
    assert answer.strategy.expected_utility == pytest.approx(-3) and np.isnan(option_values(answer)["d"]["b"])
    with pytest.raises(InputError, match="as impossible"):
        query(network, {"d": "b"}, {}, live=True)


def test_a_blank_utility_is_still_blank_in_a_saved_study(rhinos):
    network = Network("Choice", {"choice": decision()}, utilities={"gain": Utility("Gain", ("choice",), np.zeros(2))})
    network = editing.with_numbers(network, "gain", np.array([-5, np.nan]))
    study = parse_study(study_text(with_network(rhinos, "choice", network)))
    answer = ask(study, network="choice")
    assert answer.unknown == {"choice", "gain"}
    np.testing.assert_array_equal(editing.given_numbers(answer.network.utilities["gain"]), [[-5], [np.nan]])
