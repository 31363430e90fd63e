"""A recursive-descent parser for CityEngine's rule syntax.

Nothing ends a rule but the start of the next definition, which only the token after its closing bracket
reveals. So the parser looks ahead without bound, which rules out an LALR table.
"""

from collections.abc import Callable

from ..base.records import replace
from . import syntax
from .source import Location, Source, Token, literal_value, tokenize
from .syntax import Annotation, Call, Choice, Definition, Expression, Literal, Operator, Pattern, RuleFile, Step, Steps
from .token_stream import Parsed, TokenStream

DEFAULT_STYLE = "Default"
# How tightly each binary operator binds.
PRECEDENCE = {
    "||": 1,
    "&&": 2,
    "==": 3,
    "!=": 3,
    "<": 4,
    ">": 4,
    "<=": 4,
    ">=": 4,
    "+": 5,
    "-": 5,
    "*": 6,
    "/": 6,
    "%": 6,
}
PRECEDENCE |= {f".{sign}": rank for sign, rank in PRECEDENCE.items()}  # item by item
OPERATORS_PER_LEVEL = 4  # a chain such as a + b + c + ... makes a deep tree too, so it counts as nesting


def parse(source: Source, space: str) -> RuleFile:
    """`space` is put before the name of each definition."""
    return _Parser(tokenize(source), space).file()


class _Parser(TokenStream):
    """A method that is named after a piece of syntax reads that piece. One named `at_...` only looks ahead."""

    def __init__(self, tokens: list[Token], space: str) -> None:
        super().__init__(tokens)
        self.space = space
        # The definition that is being read, as name/parameters, and how many calls and choices it has so far.
        self.label = ""
        self.numbers_given = 0

    def next_number(self) -> int:
        """That of one more call or choice in the current definition."""
        self.numbers_given += 1
        return self.numbers_given

    # Looking ahead

    def at_definition(self) -> bool:
        return self.token.kind == "name" and self.kind_at(self.after_head()) in ("-->", "=", "with")

    def at_percentage(self) -> bool:
        """Whether `30% :`, `name% :`, `name(...)% :` or `(...)% :` comes next."""
        if self.token.kind == "number":
            after = self.position + 1
        elif self.token.kind in ("name", "("):
            after = self.after_head()
        else:
            return False
        return self.kind_at(after) == "%" and self.kind_at(after + 1) == ":"

    def at_step(self) -> bool:
        if self.token.kind == syntax.START:
            return not self.at_start_mark()
        return self.token.kind in ("name", "[") and not self.at_definition() and not self.at_percentage()

    def at_start_mark(self) -> bool:
        """Whether the `start` that comes next marks a rule's definition. Otherwise it calls the start rule."""
        name_position = self.position + 1
        if self.kind_at(name_position) == "extension":
            name_position += 1
        after_parameters = self.after_brackets(name_position + 1)
        return self.kind_at(name_position) == "name" and self.kind_at(after_parameters) in ("-->", "with")

    def at_dynamic_import(self) -> bool:
        """Whether `name().Rule` or `name(attr = value).Rule` comes next. `Leaf(3). Next` looks much the same."""
        dot = self.after_head()
        if self.kind_at(self.position + 1) != "(" or self.kind_at(dot) != "." or self.kind_at(dot + 1) != "name":
            return False
        inside = self.tokens[self.position + 2 : dot - 1]
        return not inside or (len(inside) > 1 and inside[1].kind in ("=", "-->"))

    # Definitions

    def file(self) -> RuleFile:
        file = RuleFile(definitions=[], imports=[], styles={DEFAULT_STYLE: ""})
        # A style and a @Group each hold for all the definitions after them.
        style = DEFAULT_STYLE
        group = Annotation("Group")
        while True:
            annotations = self.annotations()
            group = next((annotation for annotation in annotations if annotation.name == "Group"), group)
            if self.accept("version"):
                self.expect("string", "the version in quotes")
            elif self.accept("end"):
                return file
            elif self.accept("import"):
                file.imports.append(self.import_())
            elif self.accept("style"):
                style, base = self.style_heading(file.styles)
                file.styles[style] = base
            else:
                definition = self.definition((*annotations, *self.start_marks(), group))
                file.definitions.append(replace(definition, name=self.space + definition.name, style=style))

    def style_heading(self, earlier_styles: dict[str, str]) -> tuple[str, str]:
        """`Name` or `Name extends Base`, after the keyword. Gives the names of the style and of its base."""
        name = self.expect("name", "the style's name")
        base = DEFAULT_STYLE
        if self.accept("extends"):
            base = self.expect("name", "the base style's name").text
        if base not in earlier_styles or name.text in earlier_styles:
            raise name.location.error("A style needs a new name, and can only extend one that comes before it.")
        return name.text, base

    def start_marks(self) -> tuple[Annotation, ...]:
        """The `start` before a definition, as the annotations that it amounts to. An `extension` is skipped."""
        is_start = self.accept("start")
        self.accept("extension")
        return (Annotation("StartRule"), Annotation(syntax.START)) if is_start else ()

    def import_(self) -> syntax.Import:
        """`name(styles) : "path" (protected attrs, overrides)`, after the keyword."""
        name = self.expect("name", "a name for the import")
        styles = self.bracketed(lambda: self.expect("name", "a style's name").text)
        self.expect(":")
        path = str(literal_value(self.expect("string", "the file's name in quotes")))
        protected = None
        overrides: tuple[Definition, ...] = ()
        if self.token.kind == "(":
            entries = self.bracketed(self.import_entry)
            protected = tuple(entry.name if isinstance(entry, Definition) else entry for entry in entries)
            overrides = tuple(entry for entry in entries if isinstance(entry, Definition))
        return syntax.Import(name.location, name.text, path, styles, protected, overrides)

    def import_entry(self) -> Definition | str:
        """A definition that overrides an imported one, or just the name of an attr to protect."""
        if self.at_definition():
            return self.definition(annotations=())
        return self.expect("name").text

    def annotations(self) -> tuple[Annotation, ...]:
        """Only plain values are kept of their arguments, so one of a form that is unknown here does no harm."""
        annotations = []
        while self.accept("@"):
            name = self.expect("name", "an annotation's name").text
            arguments = [_annotation_argument(tokens) for tokens in self.bracketed_tokens()]
            annotations.append(Annotation(name, tuple(argument for argument in arguments if argument is not None)))
        return tuple(annotations)

    def definition(self, annotations: tuple[Annotation, ...]) -> Definition:
        """`Rule(a, b) --> steps`, `function(a, b) = value`, `attr name = value` or `const name = value`."""
        keyword = self.accept("attr", "const")
        name = self.expect("name", "a rule, attribute or function")
        parameters = self.bracketed(lambda: self.expect("name", "a parameter's name").text)
        if keyword and parameters:
            raise name.location.error(f"'{keyword.kind}' takes no parameters; leave it out to make a function.")
        self.label = f"{name.text}/{len(parameters)}"
        self.numbers_given = 0
        variables = self.local_variables()

        body: Steps | Expression
        if keyword:
            self.expect("=")
            kind = keyword.kind
            body = self.expression()
        elif self.accept("-->"):
            kind = "rule"
            body = self.steps()
        else:
            self.expect("=", "'-->' or '='")
            kind = "function"
            body = self.expression()
        return Definition(name.location, kind, name.text, parameters, body, annotations, variables)

    def local_variables(self) -> tuple[tuple[str, Expression], ...]:
        """`with (a := 1, b := 2)`, if it comes next. The commas may be left out."""
        if not self.accept("with"):
            return ()
        self.expect("(")
        variables = []
        while not self.accept(")"):
            name = self.expect("name", "a variable's name or ')'").text
            self.expect(":=")
            variables.append((name, self.expression()))
            self.accept(",")
        return tuple(variables)

    def choice(self, read_branch: Callable[[], Parsed]) -> Choice[Parsed] | None:
        """`case …: … else: …` or `…%: … else: …`, if one starts here."""
        location = self.token.location
        by_chance = self.token.kind != "case"
        if by_chance and not self.at_percentage():
            return None
        tests = []
        branches = []
        while True:
            if by_chance and self.at_percentage():
                tests.append(self.primary())
                self.expect("%")
            elif not by_chance and self.accept("case"):
                tests.append(self.expression())
            else:
                break
            self.expect(":")
            branches.append(read_branch())
        test_name = "percentage" if by_chance else "case"
        self.expect("else", f"another {test_name} or the closing 'else'")
        self.expect(":")
        branches.append(read_branch())
        number = self.next_number()
        return Choice(
            location, by_chance, tuple(tests), tuple(branches), space=self.space, label=self.label, number=number
        )

    # Successors

    def steps(self) -> Steps:
        """A single choice, or one step or more."""
        with self.nested():
            if choice := self.choice(self.steps):
                return (choice,)
            steps: list[Step] = []
            while self.at_step():
                steps.append(self.step())
            if not steps:
                raise self.unexpected("an operation or a rule's name")
            return tuple(steps)

    def step(self) -> Step:
        """`[ steps ]`, `Leaf.`, or the call of a rule or an operation, with its braces if it has any."""
        location = self.token.location
        if self.accept("["):
            group = syntax.Group(location, self.steps())
            self.expect("]")
            return group
        if self.at_dynamic_import():
            raise location.error("Dynamic imports are not supported. Give the values in the import statement.")
        call = self.call()
        if self.accept("."):
            return syntax.Leaf(location)
        if call.name in syntax.SPLITS:
            return syntax.Split(location, call, self.pattern())
        if not self.accept("{"):
            return call
        if call.name in ("scatter", "pick"):
            return syntax.Select(location, call, self.listed(lambda: self.option(location), "|", "}"))
        return syntax.Select(location, call, self.listed(self.selection, "|", "}"))

    def pattern(self) -> Pattern:
        """`{ size : steps | ... }`, and a `*` if it repeats."""
        with self.nested():
            location = self.expect("{").location
            entries = self.listed(self.pattern_entry, "|", "}")
            return Pattern(location, entries, repeats=bool(self.accept("*")))

    def pattern_entry(self) -> syntax.Part | Pattern:
        if self.token.kind == "{":
            return self.pattern()
        location = self.token.location
        if self.token.text in syntax.SPLITS and self.kind_at(self.after_head()) == "{":
            # Older files leave the size out before a split across.
            split = self.step()
            return syntax.Part(location, (split,), size=Literal(self.token.location, 1.0), floating=True)
        floating = bool(self.accept("~"))
        size = self.argument()
        self.expect(":")
        return syntax.Part(location, self.steps(), size, floating)

    def option(self, location: Location) -> syntax.Selection:
        """Steps in the braces of `scatter` or `pick`, which have no selector."""
        return syntax.Selection(location, self.steps(), selector=Literal(location, True), merges=False)

    def selection(self) -> syntax.Selection:
        """`selector : steps`, or the same with another `selection_sign`."""
        location = self.token.location
        selector = self.expression()
        sign = self.selection_sign()
        return syntax.Selection(location, self.steps(), selector, merges=sign != ":", by_patch=sign == "=:")

    def selection_sign(self) -> str:
        sign = self.accept("=", ":=", "=:") or self.expect(":", "':' or '='")
        return sign.kind

    # Expressions

    def call(self) -> Call:
        """`name` or `name(arguments)`."""
        name = self.accept(syntax.START) or self.expect("name")
        bare = self.token.kind != "("
        arguments = self.bracketed(self.argument)
        number = self.next_number()
        return Call(name.location, name.text, arguments, bare, space=self.space, label=self.label, number=number)

    def gather(self, call: Call) -> syntax.Gather:
        """`selector : value | ... }`, after the opening brace of the comp function."""
        entries = self.listed(self.gather_entry, "|", "}")
        selectors, merges, values = zip(*entries, strict=True)
        return syntax.Gather(call.location, call, selectors, merges, values)

    def gather_entry(self) -> tuple[Expression, bool, Expression]:
        selector = self.expression()
        merges = self.selection_sign() != ":"
        return selector, merges, self.expression()

    def argument(self) -> Expression:
        """An expression, which may be marked as a relative size by ' or as a floating one by ~."""
        sign = self.accept("'", "~")
        if not sign:
            return self.expression()
        with self.nested():
            return Operator(sign.location, sign.kind, (self.argument(),))

    def element(self) -> Expression:
        """Within square brackets: a value, or a sequence as `first:last` or `first:step:last`."""
        location = self.token.location
        operands = [self.expression()]
        while len(operands) < 3 and self.accept(":"):
            operands.append(self.expression())
        if self.token.kind == ";":
            raise self.token.location.error("Arrays of two dimensions are not supported.")
        if len(operands) == 1:
            return operands[0]
        return Operator(location, ":", tuple(operands))

    def expression(self) -> Expression:
        with self.nested():
            return self.choice(self.expression) or self.binary(min_precedence=1)

    def binary(self, min_precedence: int) -> Expression:
        """Operands joined by operators that bind at least so tightly, by precedence climbing."""
        left = self.primary()
        chained = 0
        while PRECEDENCE.get(self.token.kind, 0) >= min_precedence:
            sign = self.expect(self.token.kind)
            chained += 1
            with self.nested(chained // OPERATORS_PER_LEVEL):
                right = self.binary(PRECEDENCE[sign.kind] + 1)
                left = Operator(sign.location, sign.kind, (left, right))
        return left

    def primary(self) -> Expression:
        """A call, a unary operator, an expression in brackets, a literal or an array, with any index after it."""
        operand: Expression
        if self.token.kind == "name":
            operand = self.call()
            if operand.name == "comp" and self.accept("{"):
                operand = self.gather(operand)
        elif sign := self.accept("-", "+", "!", ".-", ".+", ".!"):
            with self.nested():
                operand = Operator(sign.location, sign.kind, (self.primary(),))
        elif self.accept("("):
            operand = self.expression()
            self.expect(")")
        elif token := self.accept("number", "string", "true", "false"):
            operand = Literal(token.location, literal_value(token))
        elif bracket := self.accept("["):
            operand = Operator(bracket.location, "[]", self.listed(self.element, ",", "]"))
        else:
            raise self.unexpected("a value")
        return self.indexed(operand)

    def indexed(self, operand: Expression) -> Expression:
        """The operand with the `[index]` after it, if one comes next."""
        bracket = self.accept("[")
        if not bracket:
            return operand
        index = self.element()
        if self.token.kind == ",":
            raise self.token.location.error("Arrays of two dimensions are not supported.")
        self.expect("]")
        return Operator(bracket.location, "[", (operand, index))


def _annotation_argument(tokens: list[Token]) -> tuple[str, float | bool | str] | None:
    """The keyword, or "", and the value of `min=-1`, `"Size"` or the like. None for anything less plain."""
    keyword = ""
    kinds = [token.kind for token in tokens]
    if kinds[:2] == ["name", "="]:
        keyword = tokens[0].text
        kinds = kinds[2:]
    if kinds == ["-", "number"]:
        return keyword, -float(tokens[-1].text)
    if kinds == ["name"]:
        return keyword, tokens[-1].text
    if kinds in (["number"], ["string"], ["true"], ["false"]):
        return keyword, literal_value(tokens[-1])
    return None
