"""`auto`, and the model and combiner that were made for it."""

from tickcast.plugin import Combiner, Model, hookimpl
from tickcast_plugins.auto.filter_bank import FilterBank
from tickcast_plugins.auto.hedge import Hedge
from tickcast_plugins.auto.method import Auto


@hookimpl
def tickcast_methods() -> list[type[Model]]:
    return [Auto]


@hookimpl
def tickcast_models() -> list[type[Model]]:
    return [FilterBank]


@hookimpl
def tickcast_combiners() -> list[type[Combiner]]:
    return [Hedge]
