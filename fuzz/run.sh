#!/usr/bin/env bash
# Fuzzes each target, or those named, for FUZZ_SECONDS of CPU time (600 unless set). See docs/fuzzing.md.
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${FUZZ_SECONDS:-600}
work=$PWD/target/fuzz
host=$(rustc --print host-tuple)

# What cargo-fuzz passes, less the sanitizers, which need a nightly compiler. Naming the host as the target keeps
# these flags from build scripts.
flags="--cfg fuzzing -Cdebug-assertions -Ccodegen-units=1 -Cpasses=sancov-module"
for option in level=4 inline-8bit-counters pc-table trace-compares; do
    flags+=" -Cllvm-args=-sanitizer-coverage-$option"
done
RUSTFLAGS=$flags CARGO_INCREMENTAL=0 cargo build --release --manifest-path fuzz/Cargo.toml --target "$host" --target-dir target
mkdir -p "$work"
fuzzer=$work/fuzzer
install "target/$host/release/orehedge-fuzz" "$fuzzer"

# Some readers take only paths, so each input is written out: to memory, where the system has such a folder.
scratch=$(mktemp -d -p /dev/shm 2>/dev/null || mktemp -d)
child=
trap 'if [[ $child ]]; then kill "$child" 2>/dev/null; fi; rm -rf "$scratch"' EXIT

# The cap on address space also catches a huge allocation that is never touched. libFuzzer's own limit is in wall time,
# which a busy machine would cut short, so a run is clean if the limit on processor time ends it.
fuzz() {
    local target=$1 status=0 verdict=clean executions
    mkdir -p "$work/$target/corpus"
    (
        ulimit -c 0 -v $((4 << 20))
        ulimit -S -t "$seconds"
        FUZZ_TARGET=$target FUZZ_WORK=$work FUZZ_SCRATCH=$scratch exec "$fuzzer" "$work/$target/corpus" \
            -timeout="${FUZZ_TIMEOUT:-45}" -max_len=16384 -rss_limit_mb=3072 -dict=fuzz/words.dict \
            -artifact_prefix="$work/$target/"
    ) >"$work/$target/log" 2>&1 &
    child=$!
    wait "$child" 2>/dev/null || status=$?
    child=
    ((status == 128 + $(kill -l XCPU))) || verdict="FAILED: see $work/$target/log"
    executions=$(awk '/^#[0-9]/ { count = substr($1, 2) } END { print count + 0 }' "$work/$target/log")
    printf '%-12s %10d executions  %s\n' "$target" "$executions" "$verdict"
    [[ $verdict == clean ]]
}

targets=("$@")
if ((${#targets[@]} == 0)); then
    read -ra targets < <("$fuzzer")
fi
status=0
for target in "${targets[@]}"; do
    fuzz "$target" || status=1
done
exit "$status"
