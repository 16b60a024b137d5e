"""Judge "Assess my population" on reserves whose truth is known, from the individual-based simulator.

    python tests/analyses/assessment/reserve_trial.py [FIRST_SEED [RESERVES]]

Each reserve is assessed from its counts and carcasses alone. Its next ten years are then lived 200 times. The first of
those futures is what happened, and the rest measure the same things with less noise.
"""

import sys
import time
from dataclasses import dataclass

import numpy as np
from individual_based import LIVES, Herds, Reserve

from kifaru.analyses.assessment.assessing import assess
from kifaru.engine import InputError, sample
from kifaru.engine.study.assessment import Assessment, YearRecord

AHEAD, FUTURES = 10, 200
RISK_CLASSES = (0, 0.05, 0.2, 0.5, 1.01)


@dataclass(frozen=True)
class Verdict:
    risk: float  # as stated
    fell: np.ndarray  # in each true future
    held: np.ndarray  # whether the 90% band held the herd in the last year of each


def made_up_reserve(seed):
    """Return the answers that a reserve's ecologist would give, and the true herd at the last count."""
    rng = np.random.default_rng(seed)
    while True:
        species = rng.choice(list(LIVES), p=[0.45, 0.35, 0.2])
        life, size = LIVES[species], round(np.exp(rng.uniform(np.log(15), np.log(600))))
        reserve = Reserve(
            life,
            capacity=size / rng.uniform(0.2, 0.9),
            poaching=np.exp(rng.uniform(np.log(0.004), np.log(0.1))),
            swings=rng.uniform(0.2, 0.65),
            persistence=rng.uniform(0.5, 0.95),
            calving_multiple=rng.uniform(0.7, 1.15),
            death_multiple=np.exp(rng.uniform(np.log(0.6), np.log(2.2))),
            weather=rng.uniform(0.1, 0.4),
            drought=rng.uniform(0.03, 0.2),
            orphans=rng.uniform(0.5, 1),
        )
        herds = Herds(reserve, size, rng, ageing=rng.uniform(0.97, 1.05))
        stated = rng.choice([0.01, 0.06, 0.2], p=[0.4, 0.45, 0.15])
        error, years, records = stated * rng.uniform(0.6, 1.5), rng.integers(6, 17), []
        for year in range(2026 - years, 2026):
            poached = int(herds.live_a_year()[0])
            count = round(herds.total()[0] * np.exp(rng.normal(-(error**2) / 2, error)))
            missed = 0 < len(records) < years - 1 and rng.random() < 0.15
            records.append(YearRecord(year=year, count=None if missed else count, poached=poached))
        if records[-1].count >= 8:  # nobody assesses a herd that has already gone
            break
    answers = Assessment(
        records=records,
        species=species,
        area=reserve.capacity / np.exp(rng.uniform(*np.log(life.density))),
        count_error=stated,
        below=round(records[-1].count * rng.uniform(0.5, 0.95)),
        years=AHEAD,
    )
    return answers, herds


def judge(seed):
    answers, herds = made_up_reserve(seed)
    study = assess(answers).study
    case = study.case()
    runs = sample(case, study.sampling(case), bands=["population"])
    low, *_, high = runs.bands["population"][:, -1]
    today = herds.total()[0]
    herds.branch(FUTURES)
    sizes = herds.run(AHEAD)
    fell = np.minimum(sizes.min(axis=0), today) < answers.below
    return Verdict(runs.mean("falls_below"), fell, (low <= sizes[-1]) & (sizes[-1] <= high))


def report(verdicts):
    risk, fell, held = (np.array([getattr(one, key) for one in verdicts]) for key in ("risk", "fell", "held"))
    print(
        f"{len(verdicts)} reserves. The 90% band held in {held[:, 0].mean():.1%}; over all futures, {held.mean():.1%}."
    )
    print("| Stated risk | Reserves | Mean stated | Came | Came, over all futures |\n|---|---|---|---|---|")
    classes = np.digitize(risk, RISK_CLASSES) - 1
    for index in (*np.unique(classes), None):
        rows = np.full(len(risk), True) if index is None else classes == index
        name = "All" if index is None else f"{RISK_CLASSES[index]:.0%} to {min(RISK_CLASSES[index + 1], 1):.0%}"
        figures = (f"{part[rows].mean():.1%}" for part in (risk, fell[:, 0], fell))
        print("|", " | ".join([name, str(rows.sum()), *figures]), "|", flush=True)


if __name__ == "__main__":
    first, reserves = (int(text) for text in [*sys.argv[1:], *["3000", "200"][len(sys.argv) - 1 :]])
    verdicts, began = [], time.process_time()
    for seed in range(first, first + reserves):
        try:
            verdicts.append(judge(seed))
        except InputError as error:
            print(f"Reserve {seed} was refused: {error}", flush=True)
        if (seed - first + 1) % 20 == 0 or seed == first + reserves - 1:
            report(verdicts)
            print(f"{(time.process_time() - began) / (seed - first + 1):.1f} CPU-seconds a reserve.\n", flush=True)
