# Every target installs what it lacks, and uses the release profile so that HiGHS is compiled only once.

export PATH := $(PATH):$(HOME)/.cargo/bin:/usr/sbin

BINARY := target/release/orehedge
CARGO_TEST := cargo test --release --locked --workspace --tests
LINTERS := target/linters/bin
PYTHON_FILES = $(shell git ls-files '*.py')
SHELL_FILES = .ci/run $(wildcard scripts/*.sh fuzz/*.sh slurm/*.slurm)

RANKS ?= 2
INSTANCE ?= instances/copper-32
FLAGS ?= --time-limit 30

.PHONY: build run test conformance faults fuzz bench lint install-test

build:
	@scripts/setup.sh build
	cargo build --release --locked --workspace

# Containers run as root, and may have fewer cores than ranks.
run: build
	OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1 \
	mpirun -np $(RANKS) --bind-to none $(BINARY) solve $(INSTANCE) $(FLAGS)

# Many tests mostly wait, for Slurm or for a rank to be given up.
test:
	@scripts/setup.sh build test
	$(CARGO_TEST) --no-fail-fast -- --test-threads 4

# Checks against the public data in ../shared.
conformance:
	@scripts/setup.sh build test
	$(CARGO_TEST) --no-fail-fast -- --ignored conformance

# The long fault tests: 100 runs killed at random moments and resumed.
faults:
	@scripts/setup.sh build test
	$(CARGO_TEST) --test end_to_end -- --ignored faults

fuzz:
	@scripts/setup.sh build
	fuzz/run.sh

# PARTS names some of the benchmarks; all take about an hour.
bench: build
	@scripts/setup.sh test lint
	cargo build --release --locked --workspace --bins --examples
	python3 bench/run.py $(PARTS)

lint:
	@scripts/setup.sh build lint
	cargo fmt --all --check
	cargo clippy --release --locked --workspace --all-targets -- -D warnings
	shellcheck $(SHELL_FILES)
	$(LINTERS)/ruff check --no-cache $(PYTHON_FILES)
	$(LINTERS)/ruff format --no-cache --check $(PYTHON_FILES)
	$(LINTERS)/mypy --strict --ignore-missing-imports --cache-dir target/mypy $(PYTHON_FILES)

# `cargo install` from this folder, and from its last commit without MPI and CBC.
install-test: build
	scripts/install_test.sh
