"""Prints rustdoc's types, bounds and generics as Rust."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from rustdoc import Crate, Json, Release, tagged

KEYWORDS = {"type", "match", "struct", "enum", "loop", "move", "ref", "in", "gen"}


def identifier(name: str) -> str:
    return f"r#{name}" if name in KEYWORDS else name


def angled(parts: Iterable[str]) -> str:
    text = ", ".join(parts)
    return f"<{text}>" if text else ""


def tuple_of(parts: list[str]) -> str:
    return f"({parts[0]},)" if len(parts) == 1 else f"({', '.join(parts)})"


@dataclass(frozen=True)
class Generics:
    """The generic parameters of an item, with all their bounds as predicates."""

    lifetimes: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    predicates: tuple[str, ...] = ()

    def __add__(self, other: "Generics") -> "Generics":
        return Generics(
            self.lifetimes + other.lifetimes,
            self.types + other.types,
            self.predicates + other.predicates,
        )

    def declaration(self) -> str:
        return angled(self.lifetimes + self.types)

    def type_arguments(self) -> list[str]:
        return [it.removeprefix("const ").split(":")[0] for it in self.types]

    def arguments(self) -> str:
        return angled([*self.lifetimes, *self.type_arguments()])

    def where(self) -> str:
        return f" where {', '.join(self.predicates)}" if self.predicates else ""


@dataclass(frozen=True)
class Printer:
    """Prints what one crate's documentation holds, for use outside that crate."""

    release: Release
    crate: Crate
    # This replaces `Self`, which has no meaning outside an `impl`.
    self_type: str = "Self"
    # This replaces each lifetime that the source leaves out.
    elided: str = "'_"
    # These `where` clauses say which trait a shorthand such as `T::Error` means.
    predicates: tuple[Json, ...] = ()

    def lifetime(self, name: str | None) -> str:
        return self.elided if name in (None, "'_") else str(name)

    def path(self, path: Json, constraints: Iterable[str] = ()) -> str:
        name = self.release.path(self.crate, path["id"])
        return name + self.arguments(path["args"], constraints)

    def arguments(self, arguments: Json | None, more: Iterable[str] = ()) -> str:
        if arguments is None:
            return angled(more)
        kind, it = tagged(arguments)
        if kind == "parenthesized":
            return self.call(it["inputs"], it["output"])
        parts = [self.argument(argument) for argument in it["args"]]
        for constraint in it["constraints"]:
            kind, to = tagged(constraint["binding"])
            if kind == "equality":
                parts.append(f"{constraint['name']} = {self.type(to['type'])}")
            else:
                parts.append(f"{constraint['name']}: {self.bounds(to)}")
        return angled([*parts, *more])

    def argument(self, argument: Json) -> str:
        kind, it = tagged(argument)
        if kind == "lifetime":
            return self.lifetime(it)
        return self.type(it) if kind == "type" else str(it["expr"])

    def call(self, inputs: list[Json], output: Json | None) -> str:
        """Prints `(A, B) -> C`, which has its own scope for elided lifetimes."""
        inner = replace(self, elided="'_")
        result = f" -> {inner.operand(output)}" if output else ""
        return f"({', '.join(map(inner.type, inputs))}){result}"

    def operand(self, type_: Json) -> str:
        """Prints a type where a `+` in it would be ambiguous."""
        text = self.type(type_)
        is_sum = text.startswith(("dyn ", "impl ")) and " + " in text
        return f"({text})" if is_sum else text

    def type(self, type_: Json) -> str:
        kind, it = tagged(type_)
        match kind:
            case "resolved_path":
                return self.path(it)
            case "generic":
                return self.self_type if it == "Self" else str(it)
            case "primitive":
                return "!" if it == "never" else str(it)
            case "tuple":
                return tuple_of([self.type(part) for part in it])
            case "slice":
                return f"[{self.type(it)}]"
            case "array":
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "borrowed_ref":
                lifetime = f"{self.lifetime(it['lifetime'])} ".removeprefix("'_ ")
                mutable = "mut " if it["is_mutable"] else ""
                return f"&{lifetime}{mutable}{self.operand(it['type'])}"
            case "impl_trait":
                return f"impl {self.bounds(it)}"
            case "dyn_trait":
                parts = [self.trait_bound(bound) for bound in it["traits"]]
                parts += [self.lifetime(it["lifetime"])] if it["lifetime"] else []
                return f"dyn {' + '.join(parts)}"
            case "function_pointer":
                inputs = [input_ for _, input_ in it["sig"]["inputs"]]
                return f"{self.binder(it)}fn{self.call(inputs, it['sig']['output'])}"
            case "qualified_path":
                return f"{self.owner(it)}::{it['name']}{self.arguments(it['args'])}"
        raise NotImplementedError(f"a type of the kind {kind}")

    def owner(self, associated: Json) -> str:
        """Prints the `<T as Trait>` that stands before an associated type's name."""
        type_, trait = self.type(associated["self_type"]), associated["trait"]
        if trait["path"] or not type_.isidentifier():
            return f"<{type_} as {self.path(trait)}>"
        for predicate in self.predicates:
            for _, it in map(tagged, predicate["bounds"]):
                is_same = isinstance(it, dict) and it["trait"]["id"] == trait["id"]
                if is_same and predicate["type"] == associated["self_type"]:
                    return f"<{type_} as {self.path(it['trait'])}>"
        return type_

    def binder(self, owner: Json) -> str:
        names = angled(parameter["name"] for parameter in owner["generic_params"])
        return f"for{names} " if names else ""

    def trait_bound(self, bound: Json) -> str:
        maybe = "?" if bound.get("modifier") == "maybe" else ""
        return self.binder(bound) + maybe + self.path(bound["trait"])

    def bounds(self, bounds: list[Json]) -> str:
        parts = []
        for kind, it in map(tagged, bounds):
            if kind == "trait_bound":
                parts.append(self.trait_bound(it))
            elif kind == "outlives":
                parts.append(self.lifetime(it))
            else:
                parts.append(f"use<{', '.join(tagged(each)[1] for each in it)}>")
        return " + ".join(parts)

    def generics(self, generics: Json) -> Generics:
        lifetimes, types, predicates = [], [], []
        for parameter in generics["params"]:
            name, (kind, it) = parameter["name"], tagged(parameter["kind"])
            if kind == "lifetime":
                lifetimes.append(name)
                predicates += [f"{name}: {other}" for other in it["outlives"]]
            elif kind == "const":
                types.append(f"const {name}: {self.type(it['type'])}")
            elif not it["is_synthetic"]:
                types.append(name)
                if it["bounds"]:
                    predicates.append(f"{name}: {self.bounds(it['bounds'])}")
        earlier = self
        for kind, it in map(tagged, generics["where_predicates"]):
            if kind == "lifetime_predicate":
                predicates.append(f"{it['lifetime']}: {' + '.join(it['outlives'])}")
            else:
                bounded = self.binder(it) + earlier.type(it["type"])
                earlier = replace(earlier, predicates=(*earlier.predicates, it))
                predicates.append(f"{bounded}: {self.bounds(it['bounds'])}")
        return Generics(tuple(lifetimes), tuple(types), tuple(predicates))
