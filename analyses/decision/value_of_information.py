"""What it is worth to learn an uncertain value before choosing. Luck is never counted: no survey can learn it."""

from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.progress import Progress, part, silent
from ..confidence_intervals import margin_of
from ..trials import input_titles, is_constant
from .ranking import Ranking, Standing, unseen
from .search import run_policy

_FOLDS = 10
_MOST_RIVALS, _MOST_TOGETHER, _MOST_FITTED = 12, 20, 20_000
# To tell doubt from luck, some futures' values are run again and again with new luck.
_MOST_REPEATED, _REPEATS, _MOST_RERUN = 500, 64, 5


@dataclass(frozen=True)
class Worth:
    """The expected gain, in the units of the score. The margin is half of its 95% interval."""

    name: str
    title: str
    value: float
    margin: float
    switches: float  # the chance that what is learnt changes the choice
    rival: Standing | None = None  # the policy that it most often changes to
    side: str = ""  # "below" or "above", if that happens at one end of the value's range
    level: float = 0  # where it does

    @property
    def clear(self) -> bool:
        """Whether it stands out from sampling error: by three standard errors, since many values are tried."""
        return self.value > 1.5 * self.margin


@dataclass(frozen=True, eq=False)
class Information:
    ranking: Ranking
    overall: Worth  # of learning every uncertain value
    inputs: list[Worth]  # the most valuable first
    ceiling: float | None = None  # where there is luck, an estimate of the overall worth that errs high


def value_of_information(ranking: Ranking, progress: Progress = silent) -> Information:
    """Estimate the expected value of perfect information, overall and for each input."""
    return with_repeats(fitted_information(ranking, part(progress, 0, 4)), lambda share: progress((1 + 3 * share) / 4))


def fitted_information(ranking: Ranking, progress: Progress = silent) -> Information:
    """Estimate the value of information from the ranking's own runs.

    For one input, each policy's lead over the best one is regressed on that input. The policy that the fit picks is
    then scored on futures that the fit has not seen, so that noise is never mistaken for something worth knowing.
    """
    choice, futures = ranking.choice, ranking.futures
    policies, leads = _contenders(ranking)
    folds = np.random.default_rng([choice.sampling.seed, 3]).permutation(futures) % _FOLDS
    fittable, found, ranks = len(leads) > 1 and futures >= 2 * _FOLDS, [], {}
    for index, (name, title) in enumerate(input_titles(choice.base, choice.sampling.varied).items()):
        progress(index / len(ranking.drawn))
        values, picked = ranking.drawn[index], np.zeros(futures, dtype=np.int64)
        if fittable and not is_constant(values):
            ranks[name] = _ranks(values)
            picked = _held_out_line(ranks[name], leads, folds).argmax(axis=0)
        found.append(_turning(_worth(name, title, leads, picked, policies), values, picked))
    found.sort(key=lambda one: -one.value)
    if not choice.luck:
        return Information(ranking, _worth("", "Everything", leads, leads.argmax(axis=0), policies), found)
    title, leads = "Every uncertain value", leads[:, :_MOST_FITTED]
    picked = np.zeros(leads.shape[1], dtype=np.int64)
    if used := [ranks[one.name][:_MOST_FITTED] for one in found if one.name in ranks][:_MOST_TOGETHER]:
        picked = _held_out_sum(np.array(used), leads, folds[:_MOST_FITTED]).argmax(axis=0)
    estimates = [_worth("", title, leads, picked, policies), *(one for one in found if one.clear)]
    return Information(ranking, replace(max(estimates, key=lambda one: one.value), name="", title=title), found)


def with_repeats(information: Information, progress: Progress = silent) -> Information:
    """Where there is luck, improve the overall estimate with runs that hold the values and redraw the luck.

    Choosing by some repeats and scoring on another errs low. Choosing and scoring on the same ones errs high.
    """
    ranking = information.ranking
    choice, policies = ranking.choice, _contenders(ranking)[0][:_MOST_RERUN]
    if not (choice.luck and choice.sampling.varied and policies[1:]):
        return information
    score, count = choice.criteria.score, min(_MOST_REPEATED, max(ranking.futures // 16, 2), ranking.futures)
    drawn, key = np.tile(ranking.drawn[:, :count], _REPEATS), choice.sampling.key(choice.sampling.runs)
    scores = [
        score.sign * run_policy(choice, one.policy, drawn, key, part(progress, index, len(policies))).values[score]
        for index, one in enumerate(policies)
    ]
    leads = np.nan_to_num(np.array(scores) - scores[0]).reshape(len(policies), _REPEATS, count)
    totals = leads.sum(axis=1, keepdims=True)
    picked = (totals - leads).argmax(axis=0)
    gains = np.take_along_axis(leads, picked[None], axis=0)[0].mean(axis=0)
    most = totals[:, 0].max(axis=0) / _REPEATS
    overall = information.overall
    if gains.mean() > overall.value:
        switches = float((picked > 0).mean())
        overall = Worth("", overall.title, float(gains.mean()), margin_of(gains), switches, overall.rival)
    return replace(information, overall=overall, ceiling=max(float(most.mean()) + margin_of(most), overall.value))


def _contenders(ranking: Ranking) -> tuple[list[Standing], Floats]:
    """Return the policy with the best mean and those that ever beat it, and leads[policy, future] over it."""
    means = ranking.scores.mean(axis=1)
    order = np.argsort(-means, kind="stable")
    order = order[means[order] <= means[: len(ranking.leaders)].max()]  # one that lost on the goal stays behind
    leads = ranking.scores[order] - ranking.scores[order[0]]
    leads[np.abs(leads) <= 1e-12 * np.abs(ranking.scores).max(axis=0)] = 0
    beats = np.flatnonzero((leads > unseen(ranking.choice.criteria.score)).any(axis=1))
    rows = [0, *beats[: _MOST_RIVALS if ranking.choice.luck else None]]
    return [ranking.standings[order[row]] for row in rows], leads[rows]


def _worth(name: str, title: str, leads: Floats, picked: np.ndarray, policies: list[Standing]) -> Worth:
    gains = leads[picked, np.arange(len(picked))]
    margin = margin_of(gains, policies[0].clusters)
    if gains.mean() <= 0:
        return Worth(name, title, 0.0, margin, 0.0)
    rival = policies[int(np.bincount(picked[picked > 0]).argmax())]
    return Worth(name, title, float(gains.mean()), margin, float((picked > 0).mean()), rival)


def _turning(worth: Worth, values: Floats, picked: np.ndarray) -> Worth:
    """Add the level past which the choice changes, if it changes at one end of the range."""
    for side, share, sign in (("below", worth.switches, 1), ("above", 1 - worth.switches, -1)) if worth.rival else ():
        level = float(np.quantile(values, share))
        if (past := sign * values <= sign * level).any() and (picked[past] > 0).mean() > 0.85:
            return replace(worth, side=side, level=level)
    return worth


def _ranks(values: Floats) -> Floats:
    """Return each value's rank as a share. Equal values have the same."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (counts.cumsum() - counts / 2)[inverse] / len(values)


def _held_out_line(ranks: Floats, leads: Floats, folds: np.ndarray) -> Floats:
    """Return fitted[policy, future]: a broken line over the ranks, fitted each time without that future's fold."""
    knots = int(np.clip(round(len(ranks) ** (1 / 3)), 2, 40)) + 1
    piece, right = np.divmod(ranks * (knots - 1), 1)
    cell, left, diagonal = folds * knots + piece.astype(np.int64), 1 - right, np.arange(knots)

    def others(at: np.ndarray, weights: Floats) -> Floats:
        """Sum by knot, for each fold, over all the other folds."""
        sums = np.bincount(at, weights, _FOLDS * knots).reshape(_FOLDS, knots)
        return sums.sum(axis=0) - sums

    squares = np.zeros((_FOLDS, knots, knots))
    squares[:, diagonal, diagonal] = others(cell, left**2) + others(cell + 1, right**2) + 1e-9
    squares[:, diagonal[1:], diagonal[:-1]] = squares[:, diagonal[:-1], diagonal[1:]] = others(cell, left * right)[
        :, :-1
    ]
    products = np.stack([others(cell, left * lead) + others(cell + 1, right * lead) for lead in leads], axis=-1)
    weights = np.linalg.solve(squares, products).reshape(_FOLDS * knots, -1).T
    return weights[:, cell] * left + weights[:, cell + 1] * right


def _held_out_sum(ranks: Floats, leads: Floats, folds: np.ndarray) -> Floats:
    """Return fitted[policy, future]: a sum of cubics in the inputs' ranks, fitted without that future's fold."""
    basis = np.vstack([np.ones(len(folds)), *((2 * ranks - 1) ** power for power in (1, 2, 3))]).T
    squares, products, fitted = basis.T @ basis + 1e-6 * np.eye(basis.shape[1]), basis.T @ leads.T, np.empty_like(leads)
    for fold in range(_FOLDS):
        own = basis[held := folds == fold]
        fitted[:, held] = (own @ np.linalg.solve(squares - own.T @ own, products - own.T @ leads[:, held].T)).T
    return fitted
