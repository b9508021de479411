"""Method specs: `achm(models=[brown(order=0), naive], criterion=b(alpha=0.1))`.

A spec is parsed, never evaluated: only names, calls, lists and literals are understood.
"""

import ast
import inspect
from typing import TYPE_CHECKING, Any, NamedTuple

from tickcast.combined import Combined
from tickcast.contracts.combiner import Combiner
from tickcast.contracts.component import Component, blame
from tickcast.contracts.model import Model
from tickcast.errors import SpecError
from tickcast.parameters import (
    REQUIRED,
    alternatives,
    choices,
    item_annotation,
    name_arguments,
    parameters_of,
)

if TYPE_CHECKING:
    from tickcast.registry import Registry

LONGEST_SPEC = 100_000
_CONSTANTS = {"true": True, "false": False, "none": None, "null": None}


class Call(NamedTuple):
    """A parsed name with its arguments, which are literals, lists and further calls."""

    name: str
    args: list[Any]
    kwargs: dict[str, Any]


def parse(text: str) -> Call:
    """Read a spec without looking any name up.

    >>> parse("ACSM-B(c=20)")
    Call(name='ACSM-B', args=[], kwargs={'c': 20})
    """
    if len(text) > LONGEST_SPEC:
        raise SpecError(f"a spec may be {LONGEST_SPEC:,} characters long at most")
    try:
        call = _read(ast.parse(text.strip(), mode="eval").body)
    except SpecError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else "it is malformed"
        raise SpecError(f"cannot read the spec {text[:200]!r}: {reason}") from None
    if not isinstance(call, Call):
        raise SpecError(f"the spec {text!r} is not a name or a call, such as brown(alpha=0.3)")
    return call


def _read(node: ast.expr) -> Any:
    match node:
        case ast.Name(id=name):
            return _CONSTANTS.get(name.lower(), Call(name, [], {}))
        case ast.Call(func=ast.Name(id=name), args=args, keywords=keywords):
            kwargs = {item.arg: _read(item.value) for item in keywords if item.arg}
            if len(kwargs) < len(keywords):
                raise SpecError(f"each argument of {name} needs a name of its own")
            return Call(name, [_read(item) for item in args], kwargs)
        case ast.BinOp(left=left, op=ast.Sub(), right=right):  # a name with a hyphen
            head, tail = _read(left), _read(right)
            if isinstance(head, Call) and not (head.args or head.kwargs) and isinstance(tail, Call):
                return tail._replace(name=f"{head.name}-{tail.name}")
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_read(item) for item in items]
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        raise SpecError(
            f"a spec holds names, calls, lists and literals; {ast.unparse(node)!r} is none of these"
        ) from None


def build(spec: Any, bases: tuple[type, ...], registry: "Registry") -> Component:
    """The component for a text, a parsed call, a class or an instance; it is one of `bases`."""
    as_method = Model in bases and Combiner not in bases
    if isinstance(spec, str):
        spec = parse(spec)
    if isinstance(spec, Call):
        factory = registry.lookup(spec.name, (*bases, Combiner) if as_method else bases).factory
        args, kwargs = spec.args, dict(spec.kwargs)
    elif inspect.isclass(spec) and issubclass(spec, Component):
        factory, args, kwargs = spec, [], {}
    elif isinstance(spec, Component):
        factory, args, kwargs = type(spec), [], dict(spec._arguments)
    else:
        raise SpecError(f"expected a spec such as 'brown(alpha=0.3)', not {spec!r}")

    if as_method and issubclass(factory, Combiner):
        models = kwargs.pop("models", list(factory.default_pool))
        pool = _argument(models, list[Model], registry)
        return Combined(pool, _construct(factory, args, kwargs, registry))
    if not issubclass(factory, bases):
        wanted = " or a ".join(map(_kind_in_words, bases))
        raise SpecError(
            f"{factory.name} is a {_kind_in_words(factory)}, but a {wanted} is needed here"
        )
    component: Component = _construct(factory, args, kwargs, registry)
    return component


def _kind_in_words(cls: Any) -> str:
    return {"model": "value model", "sign": "sign model"}.get(cls.kind, str(cls.kind))


def _construct(
    factory: type[Component], args: list[Any], kwargs: dict[str, Any], registry: "Registry"
) -> Any:
    known = parameters_of(factory)
    named = name_arguments(factory.name, factory, args, kwargs)
    for name, parameter in known.items():
        if parameter.default is REQUIRED and name not in named:
            raise SpecError(f"{factory.name} needs {name}=...")
    values = {name: _argument(named[name], known[name].annotation, registry) for name in named}
    with blame(factory.name):
        return factory(**values)


def _argument(value: Any, annotation: Any, registry: "Registry") -> Any:
    """Build what the annotation says is a component; read any other bare name as a word."""
    if isinstance(value, list):
        return [_argument(item, item_annotation(annotation), registry) for item in value]
    options = alternatives(annotation)
    bases = tuple(item for item in options if inspect.isclass(item) and issubclass(item, Component))
    if isinstance(value, Call) and not value.args and not value.kwargs:
        is_word = value.name in choices(annotation) or not (bases or Any in options)
        value = value.name if is_word else value
    if isinstance(value, str) and value in choices(annotation):
        return value
    if isinstance(value, Call) or (bases and isinstance(value, str | type | Component)):
        return build(value, bases or (Component,), registry)
    return value
