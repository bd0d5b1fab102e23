"""The public items of a Rust library, one fact to a line, read from rustdoc's JSON.

A type is named as users import it, so moving it between private modules changes no line. The names
of arguments are left out, because a caller cannot depend on them.
"""

import json
import os
import subprocess
import tempfile
from pathlib import Path

# docs/architecture.md says that Borsh and Serde serve our own formats. The rest cannot be named.
UNSTABLE_TRAITS = {
    "BorshDeserialize",
    "BorshSerialize",
    "Deserialize",
    "EnumExt",
    "Freeze",
    "Serialize",
    "StructuralPartialEq",
    "UnsafeUnpin",
}


def lines(checkout):
    with tempfile.TemporaryDirectory() as folder:
        stand_in = {"RUSTDOC": str(Path(__file__).with_name("rustdoc_json")), "RUSTDOC_JSON_FOLDER": folder}
        command = ["cargo", "test", "--quiet", "--locked", "--workspace", "--all-features", "--doc"]
        subprocess.run(command, cwd=checkout, env=os.environ | stand_in, check=True)

        found = set()
        for name in ["passloom_core", "passloom_rp"]:
            library = Library(json.loads(Path(folder, f"{name}.json").read_text()))
            found |= set(library.lines())
        return found


def only(mapping):
    """Rustdoc writes an enum as its variant's name, or as a mapping from that name to its contents."""
    if isinstance(mapping, str):
        return mapping, None
    [pair] = mapping.items()
    return pair


def is_hidden(item):
    return {"other": "#[doc(hidden)]"} in item["attrs"]


class Library:
    def __init__(self, document):
        self.document = document
        root = self.item(document["root"])
        self.exports = list(self.exported_by(root, root["name"]))
        self.public_names = {item["id"]: path.split("::", 1)[1] for path, item in self.exports if item}

    def item(self, id):
        return self.document["index"].get(str(id))

    def exported_by(self, module, path):
        """Gives each path under a module with its item, or with None if the item is a dependency's."""
        for child in map(self.item, module["inner"]["module"]["items"]):
            if is_hidden(child):
                continue
            name = child["name"]
            if "use" in child["inner"]:
                use = child["inner"]["use"]
                name = use["name"]
                child = self.item(use["id"])
                if use["is_glob"]:
                    yield from self.exported_by(child, path)
                    continue

            if child and "module" in child["inner"]:
                yield from self.exported_by(child, f"{path}::{name}")
            else:
                yield f"{path}::{name}", child

    def lines(self):
        for path, item in self.exports:
            if item is None:
                yield f"{path}: re-export"
            else:
                yield from self.describe(path, item)

    def describe(self, path, item):
        kind, inner = only(item["inner"])
        match kind:
            case "function":
                yield f"{path}: {self.function(inner)}"
            case "constant" | "static" | "assoc_const":
                yield f"{path}: const {self.type(inner['type'])}"
            case "type_alias" | "assoc_type":
                yield f"{path}: type {self.type(inner['type']) if inner['type'] else ''}"
            case "struct":
                yield f"{path}: struct{self.generics(inner['generics'])}"
                yield from self.fields(path, item, inner["kind"])
                yield from self.implementations(path, inner["impls"])
            case "enum":
                yield from self.enum(path, item, inner)
            case "trait":
                yield from self.trait(path, inner)
            case _:
                raise NotImplementedError(f"{path} is a {kind}, which rust_api.py cannot describe yet")

    def enum(self, path, item, inner):
        yield f"{path}: enum{self.generics(inner['generics'])}"
        variants = [self.item(id) for id in inner["variants"]]
        for variant in variants:
            name = f"{path}::{variant['name']}"
            yield f"{name}: variant"
            yield from self.fields(name, variant, variant["inner"]["variant"]["kind"])

        # A caller may match on all of these, so a new variant would break it.
        if "non_exhaustive" not in item["attrs"]:
            yield f"{path}: has only the variants {', '.join(variant['name'] for variant in variants)}"
        yield from self.implementations(path, inner["impls"])

    def fields(self, path, item, shape):
        kind, inner = only(shape)
        ids = inner if kind == "tuple" else inner["fields"] if inner else []
        fields = [self.item(id) for id in ids if id is not None]
        for field in fields:
            yield f"{path}.{field['name']}: {self.type(field['inner']['struct_field'])}"

        # A caller may build one or take it apart, so a new field would break it.
        has_private_fields = None in ids or (isinstance(inner, dict) and inner["has_stripped_fields"])
        if not has_private_fields and "non_exhaustive" not in item["attrs"]:
            names = ", ".join(sorted(field["name"] for field in fields))
            yield f"{path}: has only the fields {names}" if fields else f"{path}: has no fields"

    def trait(self, path, inner):
        yield f"{path}: trait{self.generics(inner['generics'])}: {self.bounds(inner['bounds'])}"
        if inner["is_dyn_compatible"]:
            yield f"{path}: can be dyn"

        members = [self.item(id) for id in inner["items"]]
        for member in members:
            yield from self.describe(f"{path}::{member['name']}", member)

        required = [member["name"] for member in members if not member["inner"].get("function", {}).get("has_body")]
        yield f"{path}: requires only {', '.join(sorted(required))}"

    def implementations(self, path, ids):
        for block in (self.item(id)["inner"]["impl"] for id in ids):
            if block["trait"] is None:
                for member in map(self.item, block["items"]):
                    if not is_hidden(member):
                        yield from self.describe(f"{path}::{member['name']}", member)
            elif self.is_stable(block):
                yield f"{path}: impl {self.path(block['trait'])} for {self.type(block['for'])}"

    def is_stable(self, block):
        if block["blanket_impl"] or block["is_negative"]:
            return False
        written = f"{self.path(block['trait'])} {self.type(block['for'])}"
        return written.split(" ")[0].split("<")[0] not in UNSTABLE_TRAITS and "(private)" not in written

    def function(self, function):
        qualifiers = [word for word in ["const", "async", "unsafe"] if function["header"][f"is_{word}"]]
        inputs = [
            f"self: {self.type(type)}" if name == "self" else self.type(type)
            for name, type in function["sig"]["inputs"]
        ]
        head = " ".join([*qualifiers, "fn"]) + self.generics(function["generics"])
        return f"{head}({', '.join(inputs)}){self.output(function['sig']['output'])}"

    def output(self, type):
        return f" -> {self.type(type)}" if type else ""

    def generics(self, generics):
        written = []
        for parameter in generics["params"]:
            type = parameter["kind"].get("type")
            if type and not type["is_synthetic"]:
                written.append(f"{parameter['name']}: {self.bounds(type['bounds'])}")
        for predicate in generics["where_predicates"]:
            if bound := predicate.get("bound_predicate"):
                written.append(f"{self.type(bound['type'])}: {self.bounds(bound['bounds'])}")
        return f"<{', '.join(written)}>" if written else ""

    def bounds(self, bounds):
        written = []
        for kind, inner in map(only, bounds):
            written.append(self.path(inner["trait"]) if kind == "trait_bound" else str(inner))
        return " + ".join(written)

    def type(self, type):
        kind, inner = only(type)
        match kind:
            case "resolved_path":
                return self.path(inner)
            case "generic" | "primitive":
                return inner
            case "borrowed_ref":
                lifetime = "'static " if inner["lifetime"] == "'static" else ""
                return f"&{lifetime}{'mut ' if inner['is_mutable'] else ''}{self.type(inner['type'])}"
            case "tuple":
                return f"({', '.join(map(self.type, inner))})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "dyn_trait":
                return "dyn " + " + ".join(self.path(bound["trait"]) for bound in inner["traits"])
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "qualified_path":
                return f"{self.type(inner['self_type'])}::{inner['name']}"
        raise NotImplementedError(f"rust_api.py cannot describe a {kind} yet")

    def path(self, path):
        name = self.public_names.get(path["id"])
        alias = (self.item(path["id"]) or {"inner": {}})["inner"].get("type_alias")
        if alias and not alias["generics"]["params"]:
            return self.type(alias["type"])

        if name is None:
            known = self.document["paths"].get(str(path["id"]))
            if known is None or known["crate_id"] == 0:
                return "(private)"
            name = known["path"][-1]
            # Several crates have one of these.
            if name in ("Error", "Result") and known["path"][-2] != "result":
                name = f"{known['path'][0]}::{name}"
        return name + self.arguments(path["args"])

    def arguments(self, arguments):
        if arguments is None:
            return ""
        kind, inner = only(arguments)
        if kind == "parenthesized":
            return f"({', '.join(map(self.type, inner['inputs']))}){self.output(inner['output'])}"

        written = [self.type(argument["type"]) for argument in inner["args"] if "type" in argument]
        for constraint in inner["constraints"]:
            written.append(f"{constraint['name']} = {self.type(constraint['binding']['equality']['type'])}")
        return f"<{', '.join(written)}>" if written else ""
