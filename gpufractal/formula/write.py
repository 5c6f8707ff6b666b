"""Tree to text, for people to read and for the parser to read back."""

from typing import NamedTuple

from gpufractal.formula.tree import Node, fold

_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly each binds
_INFIX = {"add": (" + ", _SUM), "sub": (" - ", _SUM), "mul": ("*", _PRODUCT), "div": ("/", _PRODUCT)}


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM

    def at_least(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def _number(node: Node) -> _Text:
    """The parser's decimals are kept whole, and a float is written as the shortest decimal that names it."""
    rounded = float(str(node.value))
    text = repr(rounded).removesuffix(".0") if rounded == node.value else str(node.value).lower()
    return _Text(text, _SUM if text.startswith("-") else _ATOM)


def _combine(node: Node, *args: _Text) -> _Text:
    if node.op in _INFIX:
        symbol, binding = _INFIX[node.op]
        return _Text(args[0].at_least(binding) + symbol + args[1].at_least(binding + 1), binding)
    match node.op:
        case "number":
            return _number(node)
        case "name":
            return _Text(str(node.value).lower())
        case "neg":
            return _Text("-" + args[0].at_least(_POWER), _SUM)
        case "power":
            return _Text(f"{args[0].at_least(_ATOM)}^{node.exponent}", _POWER)
        case "pow":
            return _Text(f"{args[0].at_least(_ATOM)}^{args[1].at_least(_ATOM)}", _POWER)
    return _Text(f"{node.op}({args[0].text})" if args else node.op)


def write(root: Node) -> str:
    return fold(root, _combine).text
