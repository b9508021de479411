"""Rules that weigh a pool."""

from tickcast.plugin import Combiner, hookimpl
from tickcast_plugins.combiners.averages import Mean, Median


@hookimpl
def tickcast_combiners() -> list[type[Combiner]]:
    return [Mean, Median]
