"""Compiles the kernel into one Cython module, so that calls between its files are C calls.

The source is plain typed Python, and this step rewrites it for Cython: an `int` has 64 bits, a
class is a final extension type, a function is a C function unless it is `exported`, a `Final`
constant is inlined, and `tuning.NAME` is a C variable. The build hook runs this file on its own,
before the package can be imported.
"""

import ast
import runpy
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

_FOLDER = Path(__file__).parent
_PACKAGE = "rpbcheck.engine.kernel"
_NAME = "_compiled"
_C_TYPES = {"int": "cython.longlong", "bool": "cython.bint"}
_FAILURES = {
    "cython.longlong": "exceptval(-2147483647, check=True)",
    "cython.bint": "exceptval(-1, check=False)",
    "cython.int": "exceptval(-1, check=False)",
}
"""A C function returns these values when it raises. Without them, Cython would check for an
exception after every call.
"""
_DIRECTIVES = {"language_level": 3, "infer_types": True, "cdivision": True, "auto_pickle": False}


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def _c_type(annotation: ast.expr) -> ast.expr:
    text = annotation.value if isinstance(annotation, ast.Constant) else ast.unparse(annotation)
    if isinstance(text, str) and text.endswith(" | None"):
        return _expression(f"Optional[{text.removesuffix(' | None')}]")
    return _expression(_C_TYPES.get(str(text), str(text)))


class _Typing(ast.NodeTransformer):
    """Rewrites the syntax tree of each module, with Cython's types and decorators."""

    def __init__(self) -> None:
        self.constants: dict[str, ast.expr] = {}
        self.tuning_names: set[str] = set()
        self._returns_nothing = False

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        return None if (node.module or "").startswith(_PACKAGE) else node

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self.constants.get(node.id, node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if ast.unparse(node.value) != "tuning" or not node.attr.isupper():
            return self.generic_visit(node)
        self.tuning_names.add(node.attr)
        return ast.Name(node.attr)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        if ast.unparse(node.annotation) == "Final" and node.value:
            name = ast.unparse(node.target)
            if self.constants.setdefault(name, node.value) is not node.value:
                raise ValueError(f"two of the kernel's modules define {name}")
            return None
        node.annotation = _c_type(node.annotation)
        return self.generic_visit(node)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        """Expands `a += b`, which saves Cython a reference count on the array. That is safe because
        no target in the kernel has side effects.
        """
        value = ast.BinOp(_expression(ast.unparse(node.target)), node.op, node.value)
        return self.generic_visit(ast.Assign([node.target], value, lineno=node.lineno))

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = node.annotation and _c_type(node.annotation)
        return node

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.decorator_list = [
            _expression(f"cython.{each}") for each in ("final", "no_gc", "cclass")
        ]
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST | None:
        if node.name == "row":
            return None
        is_exported = bool(node.decorator_list)
        returns_none = node.returns is not None and ast.unparse(node.returns) == "None"
        self._returns_nothing = returns_none and not is_exported and node.name != "__init__"
        if self._returns_nothing:
            # Returning a status is cheaper than returning None, and still reports exceptions.
            node.returns = _expression("cython.int")
        elif node.returns:
            node.returns = None if returns_none else _c_type(node.returns)
        if node.name != "__init__":
            kinds = ["ccall"] if is_exported else ["cfunc", "inline"]
            if node.returns and (failure := _FAILURES.get(ast.unparse(node.returns))):
                kinds.append(failure)
            node.decorator_list = [_expression(f"cython.{each}") for each in kinds]
        return self.generic_visit(node)

    def visit_Return(self, node: ast.Return) -> ast.AST:
        return ast.Return(ast.Constant(0)) if self._returns_nothing else self.generic_visit(node)

    def visit_For(self, node: ast.For) -> ast.AST:
        """Turns a loop over `each()` or `row(i)` into a loop over a slice of the C array."""
        match node.iter:
            case ast.Call(ast.Attribute(owner, "each")):
                node.iter = _expression("{0}.at[:{0}.size]".format(ast.unparse(owner)))
            case ast.Call(ast.Attribute(owner, "row"), [index]):
                text = "{0}.items.at[{0}.start.at[{1}]:{0}.start.at[({1}) + 1]]"
                node.iter = _expression(text.format(ast.unparse(owner), ast.unparse(index)))
        return self.generic_visit(node)


def _tuning_source(names: list[str]) -> list[str]:
    """Returns lines that declare a C variable for each tuning entry, and define `read_tuning`."""
    return [
        "from rpbcheck import tuning",
        *(f"cdef long long {name}" for name in names),
        "def read_tuning():",
        f"    global {', '.join(names)}",
        *(f"    {name} = tuning.{name}" for name in names),
        "read_tuning()",
    ]


def cython_source() -> str:
    sources, typing = runpy.run_path(str(_FOLDER / "sources.py")), _Typing()
    parts = ["cimport cython", "from typing import Optional", sources["PRELUDE"].read_text("utf-8")]
    trees = [typing.visit(ast.parse(path.read_text("utf-8"))) for path in sources["MODULES"]]
    parts += _tuning_source(sorted(typing.tuning_names))
    parts += map(ast.unparse, trees)
    return "\n".join([*parts, f"CHECKSUM = {sources['checksum']()}\n"])


def build(destination: Path) -> Path:
    """Builds the extension module in a folder, and returns its path. Raises an exception if there
    is no C compiler.
    """
    from Cython.Build import cythonize
    from setuptools import Distribution, Extension

    with TemporaryDirectory() as scratch:
        source = Path(scratch, f"{_NAME}.pyx")
        source.write_text(cython_source(), "utf-8")
        flags = [] if sys.platform == "win32" else ["-O2", "-g0"]
        extension = Extension(f"{_PACKAGE}.{_NAME}", [str(source)], extra_compile_args=flags)
        modules = cythonize([extension], compiler_directives=_DIRECTIVES, quiet=True)
        command = Distribution({"ext_modules": modules}).get_command_obj("build_ext")
        command.build_lib = command.build_temp = scratch
        command.ensure_finalized()
        command.run()
        built = Path(command.get_outputs()[0])
        # Overwriting the file in place would crash any process that has it loaded.
        (destination / built.name).unlink(missing_ok=True)
        return Path(shutil.copy(built, destination))


if __name__ == "__main__":
    print(build(_FOLDER))
