"""A portfolio's VaR and ES from scenarios, and each position's share of them."""

import math

import numpy as np

from volcast.common.quantiles import rank_at
from volcast.common.result import Floats
from volcast.risk.result import check_scenarios


def tail_contributions(losses: Floats, level: float) -> tuple[Floats, Floats]:
    """Each column's part in the VaR and in the ES of the rows' totals.

    A part in the ES is the column's mean over the tail. One scenario at the VaR says little, so a
    part in that is the mean over the nearest scenarios, moved by equal shares of each column's
    spread there so that the parts add up.
    """
    check_scenarios(len(losses), level)
    totals, mass = losses.sum(axis=1), len(losses) * (1 - level)
    rank, order = rank_at(len(losses), 1 - level), np.argsort(-totals, kind="stable")
    last = losses[order[rank - 1]]
    es = last + (losses[order[:rank]] - last).sum(axis=0) / mass
    reach = min(math.ceil(rank**0.8 / 2), rank - 1)
    near = losses[order[rank - 1 - reach : rank + reach]]
    spread = np.abs(near).mean(axis=0)
    var = near.mean(axis=0)
    return var + (last.sum() - var.sum()) * spread / (spread.sum() or 1.0), es
