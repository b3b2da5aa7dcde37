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

# The cap on address space also catches a huge allocation that is never touched.
run_once() {
    local target=$1 limit=$2
    (
        ulimit -v $((4 << 20))
        FUZZ_TARGET=$target FUZZ_WORK=$work FUZZ_SCRATCH=$scratch exec "$fuzzer" "$work/$target/corpus" \
            -max_total_time="$limit" -max_len=16384 -rss_limit_mb=3072 -dict=fuzz/words.dict \
            -artifact_prefix="$work/$target/" -print_final_stats=1
    ) >"$work/$target/log" 2>&1 &
    child=$!
    local status=0
    wait "$child" || status=$?
    child=
    return "$status"
}

children_cpu_seconds() {
    awk -F '[ms ]+' 'NR == 2 { printf "%d", 60 * ($1 + $3) + $2 + $4 }' "$scratch/times"
}

# libFuzzer's limit is in wall time, so on a busy machine it runs again until it has had its CPU time.
fuzz() {
    local target=$1 used=0 executions=0 verdict=clean before count
    mkdir -p "$work/$target/corpus"
    times >"$scratch/times"
    before=$(children_cpu_seconds)
    while [[ $verdict == clean ]] && ((used < seconds)); do
        run_once "$target" $((seconds - used + 5)) || verdict="FAILED: see $work/$target/log"
        count=$(awk '/stat::number_of_executed_units/ { print $2 }' "$work/$target/log")
        executions=$((executions + ${count:-0}))
        times >"$scratch/times"
        used=$(($(children_cpu_seconds) - before))
    done
    printf '%-12s %5d CPU s %10d executions  %s\n' "$target" "$used" "$executions" "$verdict"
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
