# shellcheck shell=bash
# What the other scripts share. It leaves them in the root of the checkout.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
PATH=$PATH:$HOME/.cargo/bin:/usr/sbin:/sbin

die() {
    echo "error: $*" >&2
    exit 1
}

# Installs those of the named Debian packages that are missing, and upgrades none.
install_packages() {
    local package missing=()
    for package; do
        [[ $(dpkg-query -W -f ' ${db:Status-Status}' "$package" 2>/dev/null) == *' installed'* ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    command -v apt-get >/dev/null || die "this script needs Debian or Ubuntu, to install: ${missing[*]}"
    echo "installing ${missing[*]}" >&2
    scripts/as-root scripts/install-packages "${missing[@]}"
}

# Uses the default Rust if it is new enough, and else has rustup add one beside it.
choose_rust() {
    local needed found
    command -v cargo >/dev/null || die "Rust is missing; see https://rustup.rs"
    needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    found=$(cargo --version | cut -d' ' -f2)
    printf '%s\n' "$needed" "$found" | sort --check=quiet --version-sort && return
    command -v rustup >/dev/null || die "this needs Rust $needed, and found $found; see https://rustup.rs"
    rustup toolchain install --profile minimal --no-self-update "$needed"
    export RUSTUP_TOOLCHAIN=$needed
}

prepare() {
    install_packages gcc libc6-dev frr iproute2 iputils-ping nftables procps "$@"
    choose_rust
}

# Has cargo build as the user, and run what it has built as root.
cargo_as_root() {
    cargo --config "target.'cfg(all())'.runner = 'scripts/as-root'" "$@"
}
