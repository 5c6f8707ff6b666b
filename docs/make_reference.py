"""Regenerates docs/reference.md from the public signatures and docstrings: `make docs`."""

import ast
import inspect
import re
import textwrap
from pathlib import Path
from typing import Any

import gpufractal as gf
from gpufractal.spec.section import Section

PAGE = Path(__file__).with_name("reference.md")
LONGEST_LINE = 100
INTRODUCTION = """# Reference

`make docs` writes this page from the code. [The Python API](api.md) has examples.

In these signatures, a `SpecLike` is a `Spec`, a fractal, a dict, a file's name or a preset's name. A `RealLike` or
`ComplexLike` is a number, or text that keeps every digit.
A `ProgressCallback` is a function that takes a `Progress`."""


def call(name: str, arguments: list[str], result: str = "") -> str:
    line = f"{name}({', '.join(arguments)}){result}"
    if len(line) > LONGEST_LINE:
        glued = ", ".join(argument.replace(" ", "\0") for argument in arguments)  # so that none is split
        lines = textwrap.fill(glued, LONGEST_LINE - 4, break_on_hyphens=False, break_long_words=False)
        line = f"{name}(\n{textwrap.indent(lines, '    ')},\n){result}".replace("\0", " ")
    return f"```py\n{line}\n```"


def signature_of_function(name: str, function: Any) -> str:
    """From its source, which has the types' short names."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    assert isinstance(definition, ast.FunctionDef) and definition.returns
    arguments = re.split(r", (?![^\[(]*[\])])", ast.unparse(definition.args).replace("=", " = ").replace("'", '"'))
    return call(
        name, [each for each in arguments if each != "self"], f" -> {ast.unparse(definition.returns)}".replace("'", "")
    )


def signature_of_section(name: str, section: type[Section]) -> str:
    def shown(value: Any) -> str:
        return f"{type(value).__name__}()" if isinstance(value, Section) else "{}" if value == {} else repr(value)

    keys = inspect.signature(section).parameters.values()
    by_position, by_name = (
        [
            f"{key.name}={shown(key.default)}".replace("'", '"')
            for key in keys
            if (key.kind is key.KEYWORD_ONLY) == named
        ]
        for named in (False, True)
    )
    return call(name, [*by_position, "*", *by_name])


def described(thing: Any) -> str:
    """Its docstring, with the arguments as a list."""
    text, _, arguments = (inspect.getdoc(thing) or "").partition("\n\nArgs:\n")
    items = re.sub(r"(?m)^    (\w+): ", r"- `\1`: ", arguments.replace("\n        ", " "))
    return f"{text}\n\n{items}".strip()


def entries(name: str, thing: Any) -> list[str]:
    if inspect.isfunction(thing):
        return [f"### {name}", signature_of_function(name, thing), described(thing)]
    if isinstance(thing, property):
        return [f"### {name}", described(thing)]
    signature = [signature_of_section(name, thing)] if issubclass(thing, Section) else []
    members = {key: value for key, value in vars(thing).items() if not key.startswith("_") and inspect.getdoc(value)}
    own = [(key, value) for key, value in members.items() if inspect.isfunction(value) or isinstance(value, property)]
    return [
        f"### {name}",
        *signature,
        described(thing),
        *(part for key, value in own for part in entries(f"{name}.{key}", value)),
    ]


def reference() -> str:
    things = {name: getattr(gf, name) for name in gf.__all__}
    groups = {
        "Functions": inspect.isfunction,
        "Specs": lambda thing: inspect.isclass(thing) and issubclass(thing, Section),
        "Results and errors": lambda thing: inspect.isclass(thing) and not issubclass(thing, Section),
    }
    parts = [INTRODUCTION]
    for title, belongs in groups.items():
        parts += [
            f"## {title}",
            *(part for name, thing in things.items() if belongs(thing) for part in entries(name, thing)),
        ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
