"""Turns each public item into Rust that compiles only while the item keeps its shape.

A check is an item on one line, or on a few. A function in it that is named `CHECK` gets
a name of its own when the file is put together.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from rustdoc import Crate, Json, Release, UnnameableError, tagged
from syntax import Generics, Printer, angled, identifier, tuple_of

# No program can rely on these in a bound: they are unstable, or mean nothing there.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}
# These follow from private fields, and `AssertUnwindSafe` makes up for them.
UNWIND_TRAITS = {"RefUnwindSafe", "UnwindSafe"}
IGNORED_TRAITS = {"Drop", *UNSTABLE_TRAITS, *UNWIND_TRAITS}

MACRO_ARGUMENTS = {"literal": '"name"'}


@dataclass
class Check:
    """One check. Rustdoc does not say whether an opaque type is `Send`, so a check
    may guess that it is, and hold what to use if the release proves that wrong."""

    text: str
    fallback: str | None = None


def function(generics: Generics, inputs: str, output: str, body: str) -> str:
    result = f" -> {output}" if output else ""
    head = f"fn CHECK{generics.declaration()}({inputs}){result}"
    return f"{head}{generics.where()} {{ {body} }}"


def crate_checks(release: Release, crate: Crate) -> Iterator[Check]:
    printer = Printer(release, crate)
    seen_impls: set[int] = set()
    for path, id_ in crate.exports():
        if not crate.is_own(id_):
            yield from reexport(printer, path, id_)
            continue
        item = crate.item(id_)
        yield from item_checks(printer, path, item)
        if path != release.path(crate, id_):
            yield from reexport(printer, path, id_)
        _, inner = tagged(item["inner"])
        if isinstance(inner, dict):
            ids = inner.get("impls", []) + inner.get("implementations", [])
            impls = [crate.item(it) for it in ids if it not in seen_impls]
            seen_impls.update(ids)
            yield from impl_checks(printer, [it["inner"]["impl"] for it in impls])


def reexport(printer: Printer, path: str, id_: int) -> Iterator[Check]:
    """Checks that a second path still leads to the same type as the first."""
    if printer.crate.json["paths"][str(id_)]["kind"] in ("struct", "enum"):
        first = printer.release.path(printer.crate, id_)
        yield Check(f"const _: fn({path}) = |_: {first}| ();")
    else:
        yield Check(f"use {path} as _;")


def item_checks(printer: Printer, path: str, item: Json) -> Iterator[Check]:
    kind, it = tagged(item["inner"])
    match kind:
        case "module":
            yield Check(f"use {path} as _;")
        case "constant":
            yield from constant(printer, path, it["type"], it["const"])
        case "function":
            yield signature(printer, Generics(), path, it)
        case "type_alias":
            generics = printer.generics(it["generics"])
            alias = f"it: *const {path}{generics.arguments()}"
            target = f"*const {printer.operand(it['type'])}"
            yield Check(function(generics, alias, target, "it"))
        case "struct":
            yield structure(printer, path, item)
        case "enum":
            yield from enumeration(printer, path, item)
        case "trait":
            yield from trait(printer, path, it)
        case "macro":
            for matcher in re.findall(r"^\s*\((.*)\) => ", it, re.MULTILINE):
                call = re.sub(r"\$\w+:(\w+)", lambda m: MACRO_ARGUMENTS[m[1]], matcher)
                yield Check(function(Generics(), "", "", f"{path}!({call});"))
        case _:
            raise NotImplementedError(f"{path}, which is a {kind}")


def constant(printer: Printer, path: str, type_: Json, value: Json) -> Iterator[Check]:
    """Checks a constant's type, and its value if that is a number or a text."""
    printed = printer.type(type_)
    text = f"const _: {printed} = {path};"
    if value.get("value"):
        text += f" const _: () = assert!({path} == {value['value']});"
    elif value.get("is_literal") and printed.endswith("str"):
        is_same = f"matches!({path}.as_bytes(), b{value['expr']})"
        text += f" const _: () = assert!({is_same});"
    yield Check(text)


def pattern(printer: Printer, path: str, item: Json) -> tuple[str, str]:
    """Returns a pattern for a struct or a variant, and a statement that gives the types
    of its fields. Only where a program cannot write a literal does it have a `..`."""
    kind, it = tagged(tagged(item["inner"])[1]["kind"])
    if it is None:
        return path, ""
    is_open = "non_exhaustive" in item["attrs"]
    if kind == "tuple":
        ids = [id_ for id_ in it if id_ is not None]
        is_open |= len(ids) < len(it)
    else:
        ids = it["fields"]
        is_open |= it["has_stripped_fields"]
    fields = [printer.crate.item(id_) for id_ in ids]
    names = [identifier(field["name"]) for field in fields]
    if kind != "tuple":
        text = f"{path} {{ {', '.join(names + ['..'] * is_open)} }}"
    else:
        parts = [f"{name}: _{name}" for name in names]
        names = [f"_{name}" for name in names]
        closed = f"{path}({', '.join(names)})"
        text = f"{path} {{ {', '.join([*parts, '..'])} }}" if is_open else closed
    # A reference would coerce to the target of `Deref`, which a pointer does not.
    types = [f"*const {printer.operand(it['inner']['struct_field'])}" for it in fields]
    return text, f"let _: {tuple_of(types)} = {tuple_of(names)};" if names else ""


def own_type(printer: Printer, path: str, item: Json) -> tuple[Printer, Generics]:
    generics = printer.generics(tagged(item["inner"])[1]["generics"])
    return replace(printer, self_type=path + generics.arguments()), generics


def structure(printer: Printer, path: str, item: Json) -> Check:
    printer, generics = own_type(printer, path, item)
    text, types = pattern(printer, path, item)
    body = f"let {text} = it; {types}" if not text.endswith("{ .. }") else "_ = it;"
    return Check(function(generics, f"it: &{printer.self_type}", "", body.strip()))


def enumeration(printer: Printer, path: str, item: Json) -> Iterator[Check]:
    printer, generics = own_type(printer, path, item)
    variants = [printer.crate.item(it) for it in item["inner"]["enum"]["variants"]]
    arms = [pattern(printer, f"E::{it['name']}", it) for it in variants]
    empty = [text for text, types in arms if not types]
    empty += ["_"] * ("non_exhaustive" in item["attrs"])
    lines = [f"\n    {text} => {{ {types} }}" for text, types in arms if types]
    lines += [f"{' | '.join(empty)} => {{}}"] if empty else []
    body = f"use {path} as E; match it {{ {' '.join(lines)} }}".replace(" \n", "\n")
    if all(it["inner"]["variant"]["kind"] == "plain" for it in variants):
        numbers = [-1]
        for variant in variants:
            given = variant["inner"]["variant"]["discriminant"]
            numbers.append(int(given["value"]) if given else numbers[-1] + 1)
        casts = ", ".join(f"E::{it['name']} as i64" for it in variants)
        body += f" const _: () = assert!(matches!([{casts}], {numbers[1:]}));"
    yield Check(function(generics, f"it: &{printer.self_type}", "", body))


def signature(printer: Printer, outer: Generics, path: str, it: Json) -> Check:
    """Checks a function by its pointer's type if it has one, and else by a call."""
    own = printer.generics(it["generics"])
    inputs = [printer.type(type_) for _, type_ in it["sig"]["inputs"]]
    output, borrowed = "", Generics()
    if result := it["sig"]["output"]:
        output = replace(printer, elided="'s").type(result)
    # Without `self`, the rules of elision would not know what the result borrows.
    if re.search(r"'s\b", output) and "'s" not in own.lifetimes:
        borrowed = Generics(lifetimes=("'s",))
        named = replace(printer, elided="'s")
        sources = it["sig"]["inputs"]
        if sources[0][0] == "self" and "borrowed_ref" in sources[0][1]:
            sources = sources[:1]
        inputs[: len(sources)] = [named.type(type_) for _, type_ in sources]
    header = it["header"]
    is_opaque = header["is_async"] or "impl " in output
    is_generic = outer + own != Generics() or any("impl " in it for it in inputs)
    if not (is_opaque or is_generic or header["is_const"]):
        binder = f"for{borrowed.declaration()} " if borrowed.lifetimes else ""
        result = f" -> {output}" if output else ""
        return Check(f"const _: {binder}fn({', '.join(inputs)}){result} = {path};")

    generics = borrowed + outer + own
    names = [f"_{index}" for index in range(len(inputs))]
    parameters = ", ".join(map(": ".join, zip(names, inputs, strict=True)))
    turbofish = f"::{angled(own.type_arguments())}" if own.types else ""
    call = f"{path}{turbofish}({', '.join(names)})"
    if header["is_async"]:
        output = f"impl Future<Output = {output or '()'}>"
    text = "const " * header["is_const"] + function(generics, parameters, output, call)
    if output.startswith("impl ") and not output.endswith("+ Send"):
        return Check(function(generics, parameters, f"{output} + Send", call), text)
    return Check(text)


def impl_checks(printer: Printer, impls: list[Json]) -> Iterator[Check]:
    """Checks the methods and constants of a type, and the traits that it implements."""
    traits: dict[tuple[Generics, str], list[str]] = {}
    for impl in impls:
        if impl["blanket_impl"] or impl["is_negative"]:
            continue
        if impl["trait"] and impl["trait"]["path"].split("::")[-1] in IGNORED_TRAITS:
            continue
        header = replace(printer, elided="'i")
        try:
            owner = header.type(impl["for"])
            inner = replace(printer, self_type=owner)
            generics = inner.generics(impl["generics"])
            bound = impl["trait"] and implemented(replace(inner, elided="'i"), impl)
        except UnnameableError:
            continue
        if re.search(r"'i\b", f"{owner} {bound}"):
            generics = Generics(lifetimes=("'i",)) + generics
        if not bound:
            yield from members(inner, generics, impl)
            continue
        # Binding `'de` in the bound lets `Deserialize` share a line with the rest.
        free = [it for it in generics.lifetimes if it not in owner]
        if free and not generics.predicates:
            bound = f"for{angled(free)} {bound}"
            kept = tuple(it for it in generics.lifetimes if it not in free)
            generics = replace(generics, lifetimes=kept)
        traits.setdefault((generics, owner), []).append(bound)
    for (generics, owner), bounds in traits.items():
        opaque = f"impl {' + '.join(sorted(bounds))}"
        yield Check(function(generics, f"it: {owner}", opaque, "it"))


def implemented(printer: Printer, impl: Json) -> str:
    """Prints the trait of an `impl` as a bound, with its associated types."""
    items = map(printer.crate.item, impl["items"])
    associated = [
        f"{item['name']} = {printer.type(it['type'])}"
        for item in items
        if (it := item["inner"].get("assoc_type")) and not it["generics"]["params"]
    ]
    return printer.path(impl["trait"], associated)


def members(printer: Printer, generics: Generics, impl: Json) -> Iterator[Check]:
    owner = printer.self_type
    prefix = f"<{owner}>" if "<" in owner else owner
    for item in map(printer.crate.item, impl["items"]):
        path = f"{prefix}::{identifier(item['name'])}"
        kind, it = tagged(item["inner"])
        if kind == "function":
            yield signature(printer, generics, path, it)
        else:
            value = it["value"] if re.fullmatch(r"\d\w*", it["value"]) else None
            yield from constant(printer, path, it["type"], {"value": value})


def trait(printer: Printer, path: str, it: Json) -> Iterator[Check]:
    """Implements a trait twice: with only what it requires, and with all its items."""
    generics = printer.generics(it["generics"])
    name = path + generics.arguments()
    items = [printer.crate.item(id_) for id_ in it["items"]]
    # The associated types are parameters, so that any type within the bounds will do.
    chosen, bounds = ["Own"], []
    required: list[str] = []
    provided: list[str] = []
    for item in items:
        kind, inner = tagged(item["inner"])
        own = item["name"]
        if kind == "assoc_type":
            chosen.append(f"Its{own}")
            bounds += [f"Its{own}: {printer.bounds(inner['bounds'])}"]
            required.append(f"type {own} = Its{own};")
        elif kind == "assoc_const":
            text = f"const {own}: {printer.type(inner['type'])} = panic!();"
            (provided if inner["value"] else required).append(text)
        else:
            text = method(printer, own, inner)
            (provided if inner["has_body"] else required).append(text)
    supertraits = printer.bounds(it["bounds"])
    bounds += [f"Self: {supertraits}"] if supertraits else []
    all_ = generics + Generics(types=tuple(chosen), predicates=tuple(bounds))
    for given in [required, required + provided] if provided else [required]:
        struct = f"struct It{angled(chosen)}({', '.join(chosen)});"
        head = f"impl{all_.declaration()} {name} for It{angled(chosen)}{all_.where()}"
        body = "".join(f"\n    {text}" for text in given)
        yield Check(f"const _: () = {{ {struct} {head} {{{body}\n}} }};")
    if supertraits:
        opaque = f"impl {supertraits}"
        yield Check(function(generics, f"it: impl {name}", opaque, "it"))
    if it["is_dyn_compatible"] and chosen == ["Own"]:
        yield Check(function(generics, f"_: &dyn {name}", "", "").replace("{  }", "{}"))


def method(printer: Printer, name: str, it: Json) -> str:
    generics = printer.generics(it["generics"])
    inputs = ", ".join(
        f"{'self' if input_ == 'self' else '_'}: {printer.type(type_)}"
        for input_, type_ in it["sig"]["inputs"]
    )
    output = printer.type(it["sig"]["output"]) if it["sig"]["output"] else ""
    text = function(generics, inputs, output, "panic!()").replace("CHECK", name)
    return f"async {text}" if it["header"]["is_async"] else text
