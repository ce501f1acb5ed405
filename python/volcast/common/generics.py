"""Type variables with a default, which the standard library has only from Python 3.13.

A result is generic in its model, so that it need not import the class that makes it. With
``default=Any`` a bare ``Fit`` is still a valid annotation.
"""

import typing

__all__ = ["TypeVar"]

if typing.TYPE_CHECKING:
    from typing_extensions import TypeVar
else:

    def TypeVar(name: str, *, default: object, **options: typing.Any) -> typing.TypeVar:
        return typing.TypeVar(name, **options)
