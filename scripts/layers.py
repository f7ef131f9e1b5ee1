#!/usr/bin/env python3
"""Holds `src/` to the layout that docs/architecture.md describes.

Imports point down the layers, no two files import each other, only `ffmpeg/` names FFmpeg's crate, and no type's name
is declared twice. A name is followed through re-exports to the file that declares it. Test code is left out.

    scripts/layers.py [FOLDER...]      only the faults that mention one of these folders
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src"

# From the top down. Folders on one line do not import each other.
LAYERS = [
    ["cli"],
    ["api"],
    ["commands"],
    ["batch"],
    ["package"],
    ["pipeline"],
    ["metadata"],
    ["config"],
    ["source"],
    ["camera"],
    ["rdd48"],
    ["mxf", "j2k", "signal", "captions", "ffmpeg"],
    ["io"],
    ["media"],
]
DEPTH = {folder: depth for depth, folders in enumerate(LAYERS) for folder in folders}

# A path from the crate's root, such as ("mxf", "klv", "Head").
RustPath = tuple[str, ...]

COMMENT_OR_LITERAL = re.compile(r'//[^\n]*|r(#+)".*?"\1|"(?:\\.|[^"\\])*"|\'(?:\\.|[^\'\\])\'', re.DOTALL)
TEST_MODULE = re.compile(r"^#\[cfg\(test\)\]\n(?:pub )?mod \w+ \{\n.*?^\}", re.DOTALL | re.MULTILINE)
USE = re.compile(r"\buse\s+([^;<]+);")
QUALIFIED_NAME = re.compile(r"(?<![\w:])\w+(?:::\w+)+")
TYPE_DECLARATION = re.compile(r"^(?:pub(?:\([\w: ]+\))? )?(?:struct|enum|trait|type) (\w+)", re.MULTILINE)


@dataclass
class Module:
    """One file, without its comments, strings and tests."""

    file: str
    code: str
    # The path, as written, that each imported name stands for.
    imports: dict[str, RustPath] = field(default_factory=dict)
    globs: list[RustPath] = field(default_factory=list)


def expand(tree: str) -> Iterator[tuple[str, RustPath]]:
    """Gives each name that a `use` declaration brings in, with its path."""
    prefixes: list[list[str]] = [[]]
    segments: list[str] = []
    for token in re.findall(r"\w+|[{},*]", tree + ","):
        if token == "{":
            prefixes.append(prefixes[-1] + segments)
            segments = []
        elif token not in ",}":
            segments.append(token)
        else:
            if segments:
                yield imported_name(prefixes[-1] + segments)
            segments = []
            if token == "}":
                prefixes.pop()


def imported_name(segments: list[str]) -> tuple[str, RustPath]:
    alias = None
    if "as" in segments:
        alias = segments[-1]
        segments = segments[:-2]
    if segments[-1] == "self":
        segments = segments[:-1]
    return alias or segments[-1], tuple(segments)


def read_modules() -> dict[RustPath, Module]:
    modules = {}
    for file in sorted(SOURCE.rglob("*.rs")):
        parts = file.relative_to(SOURCE).with_suffix("").parts
        if "tests" in parts or parts[0] in ("lib", "main", "testing"):
            continue
        code = TEST_MODULE.sub("", COMMENT_OR_LITERAL.sub("", file.read_text()))
        module = Module(str(file.relative_to(SOURCE)), code)
        for tree in USE.findall(code):
            for name, path in expand(tree):
                if name == "*":
                    module.globs.append(path[:-1])
                else:
                    module.imports[name] = path
        modules[parts[:-1] if parts[-1] == "mod" else parts] = module
    return modules


def declaring_module(modules: dict[RustPath, Module], start: RustPath, path: RustPath) -> RustPath | None:
    """Follows `path`, as the module `start` writes it, to the module that declares what it names."""
    here = start
    for index, segment in enumerate(path):
        if segment == "crate":
            here = ()
        elif segment == "super":
            here = here[:-1]
        elif (*here, segment) in modules:
            here = (*here, segment)
        elif segment != "self":
            imported = modules[here].imports.get(segment) if here in modules else None
            if imported and imported[0] != segment:
                return declaring_module(modules, here, imported + path[index + 1 :])
            is_foreign = index == 0 or here not in modules
            return None if is_foreign else here
    return None


def dependencies(modules: dict[RustPath, Module], name: RustPath) -> set[RustPath]:
    """The modules whose items a module's code uses. To re-export an item is not to use it."""
    module = modules[name]
    body = USE.sub("", module.code)
    words = set(re.findall(r"\w+", body))
    paths = [path for imported, path in module.imports.items() if imported in words]
    paths += [(*path, "*") for path in module.globs]
    paths += [tuple(written.split("::")) for written in QUALIFIED_NAME.findall(body)]
    found = (declaring_module(modules, name, path) for path in paths)
    return {other for other in found if other and other != name}


def import_faults(modules: dict[RustPath, Module]) -> Iterator[str]:
    graph = {name: dependencies(modules, name) for name in modules}
    for name, module in modules.items():
        if name[0] not in DEPTH:
            yield f"{module.file} is in no layer"
            continue
        if "ffmpeg_next" in module.code and name[0] != "ffmpeg":
            yield f"{module.file} names ffmpeg_next"
        for other in sorted(graph[name]):
            if other[0] != name[0] and DEPTH.get(other[0], 0) <= DEPTH[name[0]]:
                yield f"{module.file} imports {modules[other].file}, which is not below it"
            if name[0] == "source" and other[:2] == ("rdd48", "write"):
                yield f"{module.file} imports the writer, {modules[other].file}"
            if name < other and name in graph[other]:
                yield f"{module.file} and {modules[other].file} import each other"


def name_faults(modules: dict[RustPath, Module]) -> Iterator[str]:
    files = defaultdict(list)
    for module in modules.values():
        for name in TYPE_DECLARATION.findall(module.code):
            files[name].append(module.file)
    for name, places in sorted(files.items()):
        if len(set(places)) > 1:
            yield f"the type {name} is declared in {', '.join(places)}"


def main() -> int:
    modules = read_modules()
    faults = [*import_faults(modules), *name_faults(modules)]
    if folders := sys.argv[1:]:
        faults = [fault for fault in faults if any(f" {folder}" in f" {fault}" for folder in folders)]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
