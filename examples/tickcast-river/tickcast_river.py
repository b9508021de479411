"""river's Holt-Winters forecaster as a tickcast model.

river is imported in `start`, since tickcast imports every plugin to learn its names.
"""

from typing import Annotated

from tickcast.plugin import Context, Model, Range, Rate, hookimpl


class RiverHoltWinters(Model):
    """river's Holt-Winters smoothing: a level, a trend and, with `gamma`, an additive season."""

    def __init__(
        self,
        alpha: Rate = 0.5,
        beta: Rate = 0.1,
        gamma: Rate | None = None,
        period: Annotated[int, Range(2)] | None = None,
    ) -> None:
        self.alpha, self.beta, self.gamma, self.period = alpha, beta, gamma, period

    def start(self, context: Context) -> None:
        from river.time_series import HoltWinters

        season = context.season(self.period) if self.gamma else 0
        self.model = HoltWinters(self.alpha, self.beta, self.gamma, season)
        self.needs = max(2, season)
        self.seen = 0

    def learn(self, value: float) -> None:
        self.model.learn_one(value)
        self.seen += 1

    def forecast(self, horizon: int) -> list[float] | None:
        return self.model.forecast(horizon) if self.seen >= self.needs else None


@hookimpl
def tickcast_models() -> list[type[Model]]:
    return [RiverHoltWinters]
