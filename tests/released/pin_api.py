"""Writes Rust code that uses every public item of some crates, given their rustdoc JSON.

Usage: pin_api.py CRATE.json... > src/api.rs

The code stops compiling when an item goes, a signature changes, a type loses a trait, or an
exhaustive type gains a field or variant. It reads format 57 of the JSON, which Rust 1.95 writes.
"""

import json
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

Json = Any

# The compiler implements these, and stable Rust cannot name them in a bound.
UNNAMEABLE = {"Drop", "Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}
PRELUDE = {"Box", "Clone", "Copy", "Default", "Eq", "Fn", "FnMut", "FnOnce", "From", "Into"}
PRELUDE |= {"AsRef", "IntoIterator", "Iterator", "Option", "Ord", "PartialEq", "PartialOrd"}
PRELUDE |= {"Send", "Sized", "String", "Sync", "Unpin", "Vec"}

# Maps the path where an item is defined to one by which users reach it.
public_paths: dict[tuple[str, ...], str] = {}


def angled(parts: Iterable[str]) -> str:
    text = ", ".join(parts)
    return f"<{text}>" if text else ""


def kind_of(node: Json) -> tuple[str, Json]:
    """The name and content of one of rustdoc's enums."""
    return (node, None) if isinstance(node, str) else next(iter(node.items()))


class Crate:
    def __init__(self, file: str) -> None:
        self.json = json.loads(Path(file).read_text())
        root = self.item(self.json["root"])
        self.name = root["name"]
        self.exports = sorted(self.walk(root, self.name), key=lambda export: export[0])
        for path, item in self.exports:
            if item:
                public_paths.setdefault(self.definition(item["id"]), path)
        # What `Self` and an elided lifetime stand for in the item that is being written.
        self.self_type = ""
        self.elided = ""

    def item(self, number: int) -> Json:
        return self.json["index"].get(str(number))

    def definition(self, number: int) -> tuple[str, ...]:
        return tuple(self.json["paths"][str(number)]["path"])

    def walk(self, module: Json, prefix: str) -> Iterator[tuple[str, Json]]:
        """Every public path, with its item if this crate defines it."""
        for item in map(self.item, module["inner"]["module"]["items"]):
            name = item["name"]
            if use := item["inner"].get("use"):
                name, item = use["name"], self.item(use["id"])
                if use["is_glob"]:
                    yield from self.walk(item, prefix)
                    continue
            elif "extern_crate" in item["inner"]:
                item = None
            if item and "module" in item["inner"]:
                yield from self.walk(item, f"{prefix}::{name}")
            else:
                yield f"{prefix}::{name}", item

    def path(self, path: Json) -> str:
        parts = self.definition(path["id"])
        crate, name = parts[0], parts[-1]
        if parts in public_paths:
            name = public_paths[parts]
        elif crate in ("core", "alloc", "std"):
            name = name if name in PRELUDE else f"std::{parts[1]}::{name}"
        elif parts[:2] == ("ash", "vk"):
            name = f"ash::vk::{name}"
        else:
            name = f"{crate.removesuffix('_core')}::{name}"
        return name + self.arguments(path["args"])

    def arguments(self, arguments: Json) -> str:
        if not arguments:
            return ""
        kind, of = kind_of(arguments)
        if kind == "parenthesized":
            return f"({', '.join(map(self.type, of['inputs']))}){self.output(of['output'])}"
        parts = [
            self.lifetime(a["lifetime"]) if "lifetime" in a else self.type(a["type"])
            for a in of["args"]
        ]
        for bound in of["constraints"]:
            parts.append(f"{bound['name']} = {self.type(bound['binding']['equality']['type'])}")
        return angled(parts)

    def lifetime(self, name: str | None) -> str:
        return (self.elided if name in (None, "'_") else "") or name or ""

    def output(self, node: Json) -> str:
        return f" -> {self.type(node)}" if node else ""

    def bounds(self, bounds: Json) -> str:
        def one(kind: str, of: Json) -> str:
            if kind == "use":
                return f"use<{', '.join(self.lifetime(kind_of(it)[1]) for it in of)}>"
            if kind == "outlives":
                return self.lifetime(of)
            return str("?" * (of["modifier"] == "maybe") + self.path(of["trait"]))

        return " + ".join(one(*kind_of(bound)) for bound in bounds)

    def type(self, node: Json) -> str:
        kind, of = kind_of(node)
        match kind:
            case "primitive" | "generic":
                return self.self_type if of == "Self" else str(of)
            case "resolved_path":
                return self.path(of)
            case "tuple":
                return f"({', '.join(map(self.type, of))}{',' * (len(of) == 1)})"
            case "slice":
                return f"[{self.type(of)}]"
            case "array":
                return f"[{self.type(of['type'])}; {of['len']}]"
            case "impl_trait":
                return f"impl {self.bounds(of)}"
            case "raw_pointer":
                return f"*{'mut' if of['is_mutable'] else 'const'} {self.type(of['type'])}"
            case "borrowed_ref":
                inner = self.type(of["type"])
                inner = f"({inner})" if "impl_trait" in of["type"] else inner
                lifetime = f"{self.lifetime(of['lifetime'])} ".lstrip()
                return f"&{lifetime}{'mut ' * of['is_mutable']}{inner}"
            case "qualified_path":
                return f"{self.type(of['self_type'])}::{of['name']}"
            case "function_pointer":
                abi, _ = kind_of(of["header"]["abi"])
                abi = "" if abi == "Rust" else f'extern "{abi if abi == "C" else abi.lower()}" '
                inputs = ", ".join(self.type(it) for _, it in of["sig"]["inputs"])
                unsafe = "unsafe " * of["header"]["is_unsafe"]
                return f"{unsafe}{abi}fn({inputs}){self.output(of['sig']['output'])}"
        raise ValueError(f"cannot write the type {node}")

    def parameters(self, *generics: Json) -> list[str]:
        """Generic parameters with their bounds, lifetimes first."""
        found = []
        for each in generics:
            if each["where_predicates"]:
                raise ValueError(f"cannot write the `where` clause of {each}")
            for parameter in each["params"]:
                kind, of = kind_of(parameter["kind"])
                if kind == "lifetime" or not of["is_synthetic"]:
                    bounds = self.bounds(of.get("bounds", []))
                    found.append(parameter["name"] + (bounds and f": {bounds}"))
        return sorted(found, key=lambda it: not it.startswith("'"))

    def function(self, path: str, item: Json, outer: list[Json]) -> str:
        """A function of the same signature that calls this one."""
        of = item["inner"]["function"]
        inputs, parameters = of["sig"]["inputs"], self.parameters(*outer, of["generics"])
        types = [self.type(node) for _, node in inputs]
        # A free function does not give its result the lifetime of `&self` by itself.
        if inputs and inputs[0][0] == "self" and "borrowed_ref" in inputs[0][1]:
            self.elided = "'this"
            parameters.insert(0, self.elided)
            types[0] = self.type(inputs[0][1])
        output, self.elided = self.output(of["sig"]["output"]), ""
        names = "abcdefghijklmnop"[: len(types)]
        declared = ", ".join(f"{name}: {it}" for name, it in zip(names, types, strict=True))
        header = "const " * of["header"]["is_const"] + "unsafe " * of["header"]["is_unsafe"]
        call = f"{path}({', '.join(names)})"
        return f"{header}fn f{angled(parameters)}({declared}){output} {{ {call} }}"

    def constant(self, path: str, node: Json) -> str:
        # An array such as `Metric::ALL` may grow.
        of = f"[{self.type(node['array']['type'])}; _]" if "array" in node else self.type(node)
        return f"const fn f() {{ let _: {of} = {path}; }}"

    def fields(self, path: str, item: Json, generics: str, is_variant: bool) -> Iterator[str]:
        """Reads each field, and builds the struct or variant if users can."""
        shape, of = kind_of(kind_of(item["inner"])[1]["kind"])
        numbers = of if shape == "tuple" else of["fields"] if of else []
        fields = [self.item(number) for number in numbers if number is not None]
        typed = [(it["name"], self.type(it["inner"]["struct_field"])) for it in fields]
        for name, field_type in typed:
            body = f"&it.{name}"
            if is_variant:
                body = f"match it {{ {path} {{ {name}: x, .. }} => x, _ => panic!() }}"
            borrowing = generics.replace("<", "<'it, ", 1) or "<'it>"
            yield f"fn f{borrowing}(it: &'it {self.self_type}) -> &'it {field_type} {{ {body} }}"
        hidden = None in numbers or (isinstance(of, dict) and of["has_stripped_fields"])
        if not hidden and "non_exhaustive" not in item["attrs"]:
            literal = path
            if shape == "tuple":
                literal += f"({', '.join('any()' for _ in typed)})"
            elif of:
                literal += f" {{ {', '.join(f'{name}: any()' for name, _ in typed)} }}"
            yield f"fn f{generics}() -> {self.self_type} {{ {literal} }}"

    def variants(self, path: str, item: Json, generics: str) -> Iterator[str]:
        variants = [self.item(number) for number in item["inner"]["enum"]["variants"]]
        for variant in variants:
            yield from self.fields(f"{path}::{variant['name']}", variant, generics, True)
        arms = [f"{path}::{variant['name']} {{ .. }}" for variant in variants]
        arms += ["_"] * ("non_exhaustive" in item["attrs"])
        body = f"match it {{ {' | '.join(arms)} => {{}} }}"
        yield f"fn f{generics}(it: {self.self_type}) {{ {body} }}"
        if all(variant["inner"]["variant"]["kind"] == "plain" for variant in variants):
            value = -1
            for variant in variants:
                given = variant["inner"]["variant"]["discriminant"]
                value = int(given["value"]) if given else value + 1
                yield f"assert!({path}::{variant['name']} as i64 == {value});"

    def implementations(self, path: str, numbers: list[int]) -> Iterator[str]:
        traits: dict[str, list[str]] = {}
        for of in (self.item(number)["inner"]["impl"] for number in numbers):
            if of["blanket_impl"] or of["is_negative"]:
                continue
            self.self_type = self.type(of["for"]).replace("'_", "'static")
            members = [self.item(number) for number in of["items"]]
            if not of["trait"]:
                for member in members:
                    name = f"{path}::{member['name']}"
                    if constant := member["inner"].get("assoc_const"):
                        yield self.constant(name, constant["type"])
                    else:
                        yield self.function(name, member, [of["generics"]])
            elif self.definition(of["trait"]["id"])[-1] not in UNNAMEABLE:
                bound = re.sub("&(?!')", "&'static ", self.path(of["trait"]))
                for member in members:
                    if alias := member["inner"].get("assoc_type"):
                        given = f"{member['name']} = {self.type(alias['type'])}>"
                        bound = f"{bound[:-1]}, {given}" if "<" in bound else f"{bound}<{given}"
                traits.setdefault(self.self_type, []).append(bound)
        for self_type, bounds in sorted(traits.items()):
            has = f"fn has<T: {' + '.join(sorted(bounds))}>() {{}}"
            yield concrete(f"fn f() {{ {has} has::<{self_type}>() }}")

    def uses(self, path: str, item: Json) -> Iterator[str]:
        yield f"use {path};"
        if not item:
            return
        kind, of = kind_of(item["inner"])
        names = [it["name"] for it in of.get("generics", {}).get("params", [])]
        self.self_type = path + angled(names)
        match kind:
            case "function":
                yield self.function(path, item, [])
            case "constant":
                yield self.constant(path, of["type"])
            case "type_alias":
                aliased = self.type(of["type"])
                yield f"fn f{angled(names)}(it: {self.self_type}) -> {aliased} {{ it }}"
            case "struct" | "enum":
                generics = angled(self.parameters(of["generics"]))
                if kind == "struct":
                    yield from self.fields(path, item, generics, False)
                else:
                    yield from self.variants(path, item, generics)
                yield from self.implementations(path, of["impls"])
            case "trait":
                yield from self.trait(path, of)
            case _:
                raise ValueError(f"cannot use the {kind} {path}")

    def trait(self, path: str, of: Json) -> Iterator[str]:
        """Names each member. Our only trait is sealed, so users cannot implement it."""
        for member in map(self.item, of["items"]):
            name = f"T::{member['name']}"
            if "assoc_type" in member["inner"]:
                yield f"fn f<T: {path}>(_: {name}) {{}}"
            else:
                yield f"fn f<T: {path}>() {{ let _ = {name}; }}"


def concrete(code: str) -> str:
    """Fills in the generic parameters that our types have."""
    for name, value in [("'a", "'static"), ("'de", "'static"), ("<Text>", "<u32>")]:
        code = code.replace(name, value)
    return code.replace("<Kind>", "<vktally_client::gpa::Cumulative>")


def main() -> None:
    crates = [Crate(file) for file in sys.argv[1:]]
    print("// Written by pin_api.py. Do not edit: what fails here fails in users' code too.")
    for crate in crates:
        print(f"\nmod {crate.name.removeprefix('vktally_')} {{")
        print(f"use {crate.name}::*;\nuse crate::any;")
        for path, item in crate.exports:
            first, *others = crate.uses(path, item)
            print(f"\nconst _: () = {{ {first} }};")
            for use in others:
                print(f"const _: () = {{ {use.replace(crate.name + '::', '')} }};")
        print("}")


main()
