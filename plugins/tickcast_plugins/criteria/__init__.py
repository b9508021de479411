"""The selection criteria of Kuchansky et al. (2018)."""

from tickcast.plugin import Criterion, hookimpl
from tickcast_plugins.criteria.b import B
from tickcast_plugins.criteria.d import D
from tickcast_plugins.criteria.k import K
from tickcast_plugins.criteria.p import P
from tickcast_plugins.criteria.r import R


@hookimpl
def tickcast_criteria() -> list[type[Criterion]]:
    return [B, D, K, P, R]
