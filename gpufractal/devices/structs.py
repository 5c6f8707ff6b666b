"""A kernel's FROM_HOST structs as ctypes, so that each is declared only once."""

import ctypes
import functools
import re
from typing import Any, ClassVar

from gpufractal.devices.source import Variant, assemble

_STRUCT = re.compile(r"struct FROM_HOST (\w+) \{(.*?)\};", re.DOTALL)
_MEMBER = re.compile(r"([\w ]+?)(\*?) (\w+)(?:\[(\w+)\])?;")


class Struct(ctypes.Structure):
    arrays: ClassVar[frozenset[str]]
    scalars: ClassVar[frozenset[str]]

    def set(self, **values: Any) -> Any:
        """Dicts fill nested structs, and complex numbers pairs. A misspelt member is an error."""
        for name, value in values.items():
            if type(value) is dict:
                getattr(self, name).set(**value)
            elif name in self.scalars:
                setattr(self, name, value)
            elif name in self.arrays:
                setattr(self, name, (value.real, value.imag) if isinstance(value, complex) else tuple(value))
            else:
                raise AttributeError(f"{type(self).__name__} has no member {name}")
        return self

    def copy(self) -> Any:
        return type(self).from_buffer_copy(self)


@functools.cache
def _structs(variant: Variant) -> dict[str, Any]:
    types: dict[str, Any] = {"int": ctypes.c_int, "float": ctypes.c_float, "double": ctypes.c_double}
    types["real"] = types["float" if variant.real == "float32" else "double"]
    lengths = {"CONSTANT_PARTS": variant.constant_parts, **dict(variant.switches)}
    for name, body in _STRUCT.findall(re.sub(r"//.*", "", assemble(variant))):
        members = []
        for kind, pointer, member, length in _MEMBER.findall(body):
            element = ctypes.c_void_p if pointer else types[kind.strip()]
            count = lengths.get(length) or int(length or 0)
            members.append((member.replace("pass", "pass_"), element * count if count else element))
        arrays = frozenset(member for member, kind in members if issubclass(kind, ctypes.Array))
        scalars = frozenset(member for member, _ in members) - arrays
        types[name] = type(name, (Struct,), {"_fields_": members, "arrays": arrays, "scalars": scalars})
    return types


def struct(variant: Variant, name: str, **values: Any) -> Any:
    return _structs(variant)[name]().set(**values)
