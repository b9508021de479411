"""The baseline that every value method is scored against."""

from tickcast.plugin import Floats, Model, Ticks


class Naive(Model):
    """No change: every horizon gets the last value."""

    def run(self, ticks: Ticks) -> Floats:
        return ticks.price[:, None].repeat(self.horizon, axis=1)
