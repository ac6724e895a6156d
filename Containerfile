# The image of every node that `supernode export containerlab` writes; see docs/containerlab.md.
#   docker build --file Containerfile --tag supernode .

ARG RUST_BASE=rust:1.95-bookworm
ARG DEBIAN_BASE=debian:bookworm-slim

FROM $RUST_BASE AS build
WORKDIR /supernode
COPY . .
# The package goes outside the target folder, which may be a volume that keeps builds incremental.
RUN scripts/build-deb "" /packages

FROM $DEBIAN_BASE
COPY --from=build /packages/supernode_*.deb /tmp/
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        /tmp/supernode_*.deb iproute2 iputils-ping nftables procps tcpdump tini traceroute \
    && rm -rf /tmp/supernode_*.deb /var/lib/apt/lists/*
# tini reaps what `startup` commands leave behind, and passes SIGTERM on.
ENTRYPOINT ["tini", "--"]
CMD ["supernode", "node"]
