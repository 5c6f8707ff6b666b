"""A kernel's FROM_HOST structs as ctypes, so that each is declared only once."""

import ctypes
import functools
import re
from typing import Any

from gpufractal.devices.source import Variant, assemble

_STRUCT = re.compile(r"struct FROM_HOST (\w+) \{(.*?)\};", re.DOTALL)
_MEMBER = re.compile(r"([\w ]+?)(\*?) (\w+)(?:\[(\w+)\])?;")


class Struct(ctypes.Structure):
    def set(self, **values: Any) -> Any:
        """Dicts fill nested structs, and complex numbers pairs. A misspelt member is an error."""
        for name, value in values.items():
            member = getattr(self, name)
            if isinstance(value, dict):
                member.set(**value)
            elif isinstance(member, ctypes.Array):
                parts = [value.real, value.imag] if isinstance(value, complex) else list(value)
                member[: len(parts)] = parts
            else:
                setattr(self, name, value)
        return self

    def copy(self) -> Any:
        return type(self).from_buffer_copy(self)


@functools.cache
def _structs(variant: Variant) -> dict[str, Any]:
    types: dict[str, Any] = {"int": ctypes.c_int, "float": ctypes.c_float, "double": ctypes.c_double}
    types["real"] = types["float" if variant.real == "float32" else "double"]
    for name, body in _STRUCT.findall(re.sub(r"//.*", "", assemble(variant))):
        members = []
        for kind, pointer, member, length in _MEMBER.findall(body):
            element = ctypes.c_void_p if pointer else types[kind.strip()]
            count = variant.constant_parts if length == "CONSTANT_PARTS" else int(length or 0)
            members.append((member.replace("pass", "pass_"), element * count if count else element))
        types[name] = type(name, (Struct,), {"_fields_": members})
    return types


def struct(variant: Variant, name: str, **values: Any) -> Any:
    return _structs(variant)[name]().set(**values)
