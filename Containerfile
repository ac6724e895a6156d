# The image of every node that `supernode export containerlab` writes; see docs/containerlab.md.
#   docker build --file Containerfile --tag supernode .

FROM rust:1.95-bookworm AS build
WORKDIR /supernode
COPY . .
RUN scripts/build-deb

FROM debian:bookworm-slim
COPY --from=build /supernode/target/debian/supernode_*.deb /tmp/
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        /tmp/supernode_*.deb iproute2 iputils-ping tcpdump tini traceroute \
    && rm -rf /tmp/supernode_*.deb /var/lib/apt/lists/*
# tini reaps what `startup` commands leave behind, and passes SIGTERM on.
ENTRYPOINT ["tini", "--"]
CMD ["supernode", "node"]
