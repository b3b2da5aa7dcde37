#!/usr/bin/env bash
# Installs what is missing for some of: build, test, lint. Without apt it says what to install.
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PATH:$HOME/.cargo/bin:/usr/sbin

missing=()

fail() {
    echo "setup: $*" >&2
    exit 1
}

has() { command -v "$1" >/dev/null; }

# need PACKAGE TEST...: the Debian package is wanted unless the test succeeds.
need() {
    "${@:2}" >/dev/null 2>&1 || missing+=("$1")
}

has_libclang() {
    [ -n "${LIBCLANG_PATH:-}" ] || compgen -G '/usr/lib/llvm-*/lib/libclang.so' || compgen -G '/usr/lib*/libclang.so*' ||
        [ "$(uname)" = Darwin ]
}

apt_install() {
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    has apt-get || fail "please install these (Debian's names; on a cluster, load their modules): $*"
    if [ "$(id -u)" != 0 ]; then
        has sudo || fail "please have root run: apt-get install $*"
        as_root=(sudo "${as_root[@]}")
    fi
    echo "setup: installing $*" >&2
    # One unreachable source must not stop an install from the others.
    "${as_root[@]}" apt-get update -qq || true
    "${as_root[@]}" apt-get install -qq -y --no-install-recommends -o DPkg::Lock::Timeout=120 "$@" >/dev/null ||
        fail "could not install $*"
}

check_rust() {
    local wanted found
    wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    if ! has cargo && ! has rustup && has apt-get; then
        # Debian's plain rustc is too old. Debian 12 has a current one under another name, and later releases rustup.
        (apt_install rustup) || (apt_install rustc-web cargo-web) || true
    fi
    if ! rustc --version >/dev/null 2>&1 && has rustup; then
        rustup default stable
    fi
    found=$(rustc --version 2>/dev/null | cut -d ' ' -f 2) ||
        fail "Rust $wanted or later is needed: install it from https://rustup.rs"
    [ "$(printf '%s\n' "$wanted" "$found" | sort -V | head -n 1)" = "$wanted" ] ||
        fail "Rust $wanted or later is needed, and this is $found: run 'rustup update', or see https://rustup.rs"
}

install_linters() {
    cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
    cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
    if [ ! -x target/linters/bin/mypy ]; then
        python3 -m venv target/linters
        target/linters/bin/pip install --quiet --disable-pip-version-check ruff==0.17.8 mypy==2.5.0
    fi
}

for purpose in "$@"; do
    case $purpose in
    build)
        need g++ has c++
        need cmake has cmake
        need pkg-config has pkg-config
        need libclang-dev has_libclang
        need openmpi-bin has mpirun
        need libopenmpi-dev sh -c 'echo "#include <mpi.h>" | mpicc -E -x c -'
        need coinor-libcbc-dev pkg-config --exists cbc
        ;;
    test)
        need slurm-wlm sh -c 'command -v slurmctld && command -v slurmd && command -v sbatch'
        need munge has munged
        need coinor-cbc has cbc
        need chromium has chromium
        need python3 has python3
        ;;
    lint)
        need git has git
        need shellcheck has shellcheck
        need python3-venv python3 -c 'import ensurepip'
        ;;
    *) fail "usage: $0 [build] [test] [lint]" ;;
    esac
done

[ ${#missing[@]} = 0 ] || apt_install "${missing[@]}"
[[ " $* " != *" build "* ]] || check_rust
[[ " $* " != *" lint "* ]] || install_linters
