"""What the user has clicked in a network, on top of what the policy sets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ....bbn.answers import saved_findings
from ....bbn.network import Network


@dataclass(frozen=True)
class Findings:
    do: Mapping[str, str] = field(default_factory=dict)
    given: Mapping[str, str] = field(default_factory=dict)
    released: frozenset[str] = frozenset()  # nodes that the policy sets and the user has cleared
    likelihoods: Mapping[str, Sequence[float]] = field(default_factory=dict)

    @classmethod
    def saved_in(cls, network: Network) -> "Findings":
        return cls(*saved_findings(network), likelihoods=network.likelihoods)

    def clicked(self, network: Network, name: str, state: int, policy: Mapping[str, int]) -> "Findings":
        """Apply a click, which sets a lever, observes any other node, or clears the state that is chosen.

        `policy` has the states that the policy in view sets.
        """
        node = network.nodes[name]
        label = node.states.labels[state]
        by_policy = name not in {*self.released, *self.do, *self.given}
        chosen = label in (self.do.get(name), self.given.get(name)) or (by_policy and policy.get(name) == state)
        cleared = self._without(name)
        if chosen:
            return cleared
        # A state that the prior rules out cannot be observed.
        if node.kind in ("lever", "decision") or (not node.parents and node.table[state] == 0):
            return replace(cleared, do={**cleared.do, name: label})
        return replace(cleared, given={**cleared.given, name: label})

    def with_likelihood(self, name: str, weights: Sequence[float] | None) -> "Findings":
        """Replace any finding at a node with a likelihood or, with None, clear it."""
        cleared = self._without(name)
        return cleared if weights is None else replace(cleared, likelihoods={**cleared.likelihoods, name: weights})

    def _without(self, name: str) -> "Findings":
        do, given = ({key: value for key, value in part.items() if key != name} for part in (self.do, self.given))
        weights = {key: value for key, value in self.likelihoods.items() if key != name}
        return Findings(do, given, self.released | {name}, weights)

    def fitting(self, network: Network) -> "Findings":
        """Drop the findings whose node or state an edit has taken away."""
        labels = {name: node.states.labels for name, node in network.nodes.items()}
        do, given = ({k: v for k, v in part.items() if v in labels.get(k, ())} for part in (self.do, self.given))
        weights = {k: v for k, v in self.likelihoods.items() if len(v) == len(labels.get(k, ()))}
        return replace(self, do=do, given=given, likelihoods=weights)

    def for_new_policy(self) -> "Findings":
        return replace(self, do={}, released=frozenset({*self.given, *self.likelihoods}))
