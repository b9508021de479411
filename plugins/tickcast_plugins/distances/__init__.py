"""The distances of Kuchansky and Biloshchytskyi (2015)."""

from tickcast.plugin import Distance, hookimpl
from tickcast_plugins.distances.mahalanobis import Mahalanobis
from tickcast_plugins.distances.minkowski import Chebyshev, Euclidean, Manhattan, Minkowski
from tickcast_plugins.distances.mismatches import Hamming, RogersTanimoto, Zhuravlev


@hookimpl
def tickcast_distances() -> list[type[Distance]]:
    return [
        Mahalanobis,
        Chebyshev,
        Euclidean,
        Manhattan,
        Minkowski,
        Hamming,
        RogersTanimoto,
        Zhuravlev,
    ]
