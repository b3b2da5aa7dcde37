#!/usr/bin/env bash
#SBATCH --job-name=orehedge
#SBATCH --nodes=9
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@15
#SBATCH --requeue
#SBATCH --open-mode=append
#
#   sbatch [options of sbatch] slurm/run_ph.slurm [INSTANCE] [flags of solve]
#
# Solves INSTANCE (by default the shipped copper-32) with one rank for each task, and ends before the wall time.
# A requeued job goes on from its checkpoint. The exit code is that of `orehedge solve`.
#
#   OREHEDGE           the program; by default the checkout's build, or else the one on PATH
#   OREHEDGE_LAUNCHER  mpirun (the default, which outlives a dead rank) or srun
#   OREHEDGE_RANKS     fewer ranks than the job has tasks
set -euo pipefail

fail() {
    echo "run_ph.slurm: $*" >&2
    exit 2
}

# Slurm runs a copy of this script, so the checkout is found from the path that was submitted.
find_checkout() {
    local submitted folder
    submitted=$(squeue --noheader --jobs "$SLURM_JOB_ID" --format %o || true)
    for folder in "$(dirname "${submitted%%.slurm *}")/.." . ..; do
        if [ -f "$folder/slurm/run_ph.slurm" ]; then
            (cd "$folder" && pwd)
            return
        fi
    done
}

# The seconds that the solve may take, or nothing if the job has no limit. The margin lets it end before the
# warning signal, which Slurm sends up to half a minute early.
seconds_allowed() {
    squeue --noheader --jobs "$SLURM_JOB_ID" --format %L | awk -F '[-:]' '/^[0-9]/ {
        left = $NF + 60 * $(NF - 1) + (NF > 2 ? 3600 * $(NF - 2) : 0) + (NF > 3 ? 86400 * $1 : 0)
        allowed = 0.99 * left - 50
        print int(allowed > left / 5 ? allowed : left / 5 + 1)
        exit
    }'
}

# Sets `solve` to the user's arguments, with what they left out.
compose_solve() {
    local out=results/slurm-$SLURM_JOB_ID threads=${SLURM_CPUS_PER_TASK:-} limit='' resume='' allowed
    solve=(solve)
    if [ $# = 0 ] || [[ $1 == -* ]]; then
        [ -n "$checkout" ] || fail "name an instance first: the shipped ones were not found"
        solve+=("$checkout/instances/copper-32")
    fi
    while [ $# -gt 0 ]; do
        case $1 in
        --out=* | --threads=* | --time-limit=*) set -- "${1%%=*}" "${1#*=}" "${@:2}" && continue ;;
        --out | --threads | --time-limit) [ $# -gt 1 ] || fail "$1 needs a value" ;;
        esac
        case $1 in
        --out) out=$2 && shift ;;
        --threads) threads=$2 && shift ;;
        --time-limit) limit=$2 && shift ;;
        --resume) resume=yes ;;
        *) solve+=("$1") ;;
        esac
        shift
    done
    allowed=$(seconds_allowed || true)
    if [ -n "$allowed" ]; then
        limit=$(awk -v a="$allowed" -v b="${limit:-$allowed}" 'BEGIN { print (b + 0 > a + 0 ? a : b) }')
    fi
    [ "${SLURM_RESTART_COUNT:-0}" = 0 ] || resume=yes
    solve+=(--out "$out" ${threads:+--threads "$threads"} ${limit:+--time-limit "$limit"} ${resume:+--resume})
}

compose_launcher() {
    local ranks=${OREHEDGE_RANKS:-${SLURM_NTASKS:-$SLURM_JOB_NUM_NODES}}
    # Since Slurm 22.05 a step does not inherit this, and would get one core on each node.
    export SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1}
    case ${OREHEDGE_LAUNCHER:-mpirun} in
    mpirun)
        launcher=(mpirun -np "$ranks" --map-by node --bind-to none)
        [[ $(mpirun --version) != *"(Open MPI) 4."* ]] || launcher+=(--enable-recovery)
        # When the job is cancelled or pre-empted, mpirun would leave the ranks one second to save their work.
        export OMPI_MCA_odls_base_sigkill_timeout=${OMPI_MCA_odls_base_sigkill_timeout:-10}
        ;;
    srun)
        local nodes=$((ranks < SLURM_JOB_NUM_NODES ? ranks : SLURM_JOB_NUM_NODES))
        launcher=(srun --mpi="${SLURM_MPI_TYPE:-pmix}" --nodes "$nodes" --ntasks "$ranks")
        # Under Slurm's default mix of two algorithms, a rank can get a message before MPI_Init is ready, and crash.
        export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}
        ;;
    *) fail "OREHEDGE_LAUNCHER must be mpirun or srun" ;;
    esac
}

# With recovery on, mpirun exits with 0 whatever happened and waits for ever for a frozen rank. So rank 0, which runs
# on this node, leaves its exit code in a file.
run_ranks() {
    local launched code=0 lingered=0
    # shellcheck disable=SC2016 # each rank's own shell expands these
    local rank='[ "${OMPI_COMM_WORLD_RANK:-${PMI_RANK:-$SLURM_PROCID}}" = 0 ] || exec "$@"
        trap : INT TERM USR1; "$@"; code=$?; echo $code >"$0"; exit $code'
    code_file=$(mktemp)
    trap 'rm -f "$code_file"' EXIT
    "${launcher[@]}" bash -c "$rank" "$code_file" "$program" "${solve[@]}" &
    launched=$!
    trap 'kill -USR1 "$launched" 2>/dev/null || true' INT TERM USR1
    while kill -0 "$launched" 2>/dev/null; do
        sleep 0.2 || true
        [ ! -s "$code_file" ] || lingered=$((lingered + 1))
        [ "$lingered" -lt 50 ] || kill -KILL "$launched" || true
    done
    wait "$launched" || code=$?
    [ ! -s "$code_file" ] || exit "$(cat "$code_file")"
    exit $((code == 0 ? 1 : code))
}

[ -n "${SLURM_JOB_ID:-}" ] || fail "submit this script with sbatch"
checkout=$(find_checkout)
program=${OREHEDGE:-$checkout/target/release/orehedge}
[ -n "${OREHEDGE:-}" ] || [ -x "$program" ] || program=orehedge
program=$(command -v "$program") || fail "orehedge was not found: run 'make build', or set OREHEDGE"
compose_solve "$@"
compose_launcher
echo "${launcher[*]} $program ${solve[*]}"
run_ranks
