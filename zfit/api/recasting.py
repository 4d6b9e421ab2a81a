"""Turns a record of a lower layer into the public class that extends it."""

from dataclasses import fields
from typing import Any, TypeVar

Public = TypeVar("Public")


def recast(public: type[Public], record: Any, **changes: Any) -> Public:
    """The record's fields, but for some ``changes``, as an instance of the public class."""
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    return public(**(values | changes))
