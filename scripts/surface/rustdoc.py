"""Reads rustdoc's JSON, and finds a path by which a program can name each item."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = dict[str, Any]

FORMAT_VERSION = 57

PRELUDE = {
    *("Box", "Option", "Result", "String", "Vec", "Send", "Sized", "Sync", "Unpin"),
    *("Clone", "Copy", "Default", "Eq", "Ord", "PartialEq", "PartialOrd"),
    *("AsRef", "From", "Into", "TryFrom", "TryInto", "ToString"),
    *("Fn", "FnMut", "FnOnce", "Future"),
    *("Extend", "FromIterator", "IntoIterator", "Iterator"),
}

# Rustdoc gives the module that defines a foreign item, which is often private. Most
# items are exported by their crate's root, or by a top module of `std`. The others
# are listed here, by the start of the path that rustdoc gives.
FOREIGN_MODULES = {
    "futures_core": "tonic::codegen::tokio_stream",
    "http": "tonic::codegen::http",
    "http_body": "tonic::codegen",
    "netlink_packet_route::route": "netlink_packet_route::route",
    "netlink_sys": "rtnetlink::sys",
    "petgraph::graph_impl": "petgraph::graph",
    "prost::encoding": "prost::encoding",
    "serde_core": "serde",
    "serde_core::de::DeserializeOwned": "serde::de",
    "serde_core::de::value": "serde::de::value",
    "std::os::fd": "std::os::fd",
    "tokio::sync::mpsc": "tokio::sync::mpsc",
    "tonic::body": "tonic::body",
    "tonic::client": "tonic::client",
    "tonic::codec": "tonic::codec",
    "tonic::codegen": "tonic::codegen",
    "tonic::server": "tonic::server",
    "tonic::service::interceptor": "tonic::service::interceptor",
    "tonic::transport": "tonic::transport",
    "tower_service": "tonic::codegen",
}


class UnnameableError(Exception):
    """No program can name this item, since its crate does not export it."""


def tagged(value: Json | str) -> tuple[str, Any]:
    """Splits one of rustdoc's enums into the variant's name and its content."""
    if isinstance(value, str):
        return value, None
    ((tag, content),) = value.items()
    return tag, content


def foreign_path(defined: list[str]) -> str:
    """Returns the public path of an item that a dependency defines."""
    for length in range(len(defined), 0, -1):
        if module := FOREIGN_MODULES.get("::".join(defined[:length])):
            return f"{module}::{defined[-1]}"
    if defined[0] not in ("alloc", "core", "std"):
        return f"{defined[0]}::{defined[-1]}"
    if defined[-1] in PRELUDE and defined[1] not in ("fmt", "io", "thread"):
        return defined[-1]
    return f"std::{defined[1]}::{defined[-1]}"


class Crate:
    """The documentation of one library."""

    def __init__(self, file: Path) -> None:
        self.json: Json = json.loads(file.read_text())
        if (version := self.json["format_version"]) != FORMAT_VERSION:
            raise SystemExit(f"{file} has format {version}; use Rust 1.95")
        self.name: str = self.item(self.json["root"])["name"]

    def item(self, id_: int) -> Json:
        item: Json = self.json["index"][str(id_)]
        return item

    def is_own(self, id_: int) -> bool:
        return str(id_) in self.json["index"] and self.item(id_)["crate_id"] == 0

    def definition(self, id_: int) -> tuple[str, ...]:
        """Returns the path that defines an item, by which all crates know it."""
        if str(id_) not in self.json["paths"]:
            raise UnnameableError(id_)
        return tuple(self.json["paths"][str(id_)]["path"])

    def exports(self) -> list[tuple[str, int]]:
        """Lists every public path with the id of its item."""
        return sorted(self._exports(self.json["root"], self.name))

    def _exports(self, module: int, prefix: str) -> Iterator[tuple[str, int]]:
        for id_ in self.item(module)["inner"]["module"]["items"]:
            name = self.item(id_)["name"]
            if use := self.item(id_)["inner"].get("use"):
                if use["is_glob"]:
                    yield from self._exports(use["id"], prefix)
                    continue
                name, id_ = use["name"], use["id"]
            yield f"{prefix}::{name}", id_
            if self.is_own(id_) and "module" in self.item(id_)["inner"]:
                yield from self._exports(id_, f"{prefix}::{name}")


class Release:
    """The libraries of a release, whose signatures name each other's items."""

    def __init__(self, crates: list[Crate]) -> None:
        self.names = {crate.name for crate in crates}
        self.public: dict[tuple[str, ...], str] = {}
        for crate in crates:
            for path, id_ in sorted(crate.exports(), key=lambda it: len(it[0])):
                if crate.is_own(id_):
                    self.public.setdefault(crate.definition(id_), path)

    def path(self, crate: Crate, id_: int) -> str:
        """Returns the shortest public path of an item that `crate` mentions."""
        defined = crate.definition(id_)
        if defined[0] not in self.names:
            return foreign_path(list(defined))
        if defined not in self.public:
            raise UnnameableError("::".join(defined))
        return self.public[defined]
