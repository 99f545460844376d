"""What the caller says of this request, such as its HTTP method."""

from wit_world.imports import request as _host

from ._values import Value, native


def attribute(name: str) -> Value | None:
    """An attribute. Asking for one that the operator withholds is a fault."""
    return native(_host.attribute(name))


def attribute_names() -> list[str]:
    """The names of the attributes. A fault if the operator limits which ones this gate sees."""
    return _host.attribute_names()
