"""The adaptive combined models of Kuchansky et al. (2018): selective (ACSM) and hybrid (ACHM)."""

from typing import ClassVar, Literal

from tickcast.plugin import Combined, Criterion, Models
from tickcast_plugins.combiners.by_criterion import ByCriterion, Hybrid, Selective
from tickcast_plugins.criteria.b import B
from tickcast_plugins.criteria.d import Span
from tickcast_plugins.criteria.main_set import MainSet, Threshold
from tickcast_plugins.criteria.p import P
from tickcast_plugins.criteria.r import R
from tickcast_plugins.models.brown import Brown

BROWN_POOL = (
    *(Brown(order=0, alpha=alpha) for alpha in (0.1, 0.3, 0.5, 0.7, 0.9)),
    *(Brown(order=1, alpha=alpha) for alpha in (0.05, 0.1, 0.2, 0.3, 0.5)),
    *(Brown(order=2, alpha=alpha) for alpha in (0.02, 0.05, 0.1, 0.2, 0.3)),
)


class Acsm(Combined):
    """The forecast of the best model of the main set, by any criterion.

    `models` is 15 Brown models unless given. `c` and `threshold` shape the main set, and
    `main_set=False` uses the whole pool.
    """

    rule_class: ClassVar[type[ByCriterion]] = Selective

    def __init__(
        self,
        models: Models | None = None,
        criterion: Criterion | None = None,
        c: Span = 50,
        threshold: Threshold | None = None,
        main_set: bool = True,
    ) -> None:
        criterion = criterion or self.own_criterion(c, threshold)
        rule = self.rule_class(criterion, MainSet(c, threshold) if main_set else None)
        super().__init__(models or BROWN_POOL, rule)

    @staticmethod
    def own_criterion(c: int, threshold: float | None) -> Criterion:
        """The criterion when none is given."""
        return B()


class AcsmB(Acsm):
    """ACSM-B: the model of the main set with the least smoothed absolute error."""


class AcsmR(Acsm):
    """ACSM-R: the model that has lately been in the main set most often."""

    @staticmethod
    def own_criterion(c: int, threshold: float | None) -> Criterion:
        return R(c, threshold=threshold)


class AcsmP(Acsm):
    """ACSM-P: the model of the main set whose signs would lately have gained most.

    `returns="absolute"` is for a series that is not positive.
    """

    def __init__(
        self,
        models: Models | None = None,
        criterion: Criterion | None = None,
        c: Span = 50,
        threshold: Threshold | None = None,
        main_set: bool = True,
        returns: Literal["log", "absolute"] = "log",
    ) -> None:
        super().__init__(models, criterion or P(c, returns), c, threshold, main_set)


class Achm(Acsm):
    """ACHM: the main set, each model weighted by the inverse of its smoothed absolute error."""

    rule_class: ClassVar[type[ByCriterion]] = Hybrid
