"""Small pieces of CGA text, laid out so that a compiled graph can be read."""

PLAIN = "Plain."  # a terminal symbol: the shape stays as it is


def quoted(text: object) -> str:
    """A string literal, on one line."""
    one_line = " ".join(str(text).splitlines())
    escaped = one_line.replace("\\", "\\\\").replace('"', '\\"')
    return f'"{escaped}"'


def literal(value: str | float) -> str:
    """A string or a number as an expression. A negative number is bracketed, so that it can follow any sign."""
    if isinstance(value, str):
        return quoted(value)
    return f"{value:.6g}" if value >= 0 else f"({value:.6g})"


def braced(parts: list[str]) -> str:
    """The braces of a split, with each `size: steps` on a line."""
    return "{\n\t\t" + "\n\t\t| ".join(parts) + "\n\t}"


def cases(branches: list[tuple[str, str]], otherwise: str) -> str:
    """A `case` line for each pair of a test and its steps, and then an `else`."""
    lines = [f"case {test}: {steps}" for test, steps in branches]
    lines.append(f"else: {otherwise}")
    return "\n\t".join(lines)
