#!/usr/bin/env bash
# Runs a search or a sweep on a Slurm allocation, with one worker for each task. See docs/deploy.md.
#
#     sbatch --nodes=4 --cpus-per-task=16 psmdp.sbatch coordinator map.toml --checkpoint map.checkpoint --out map.json
#     sbatch --ntasks=64 psmdp.sbatch sweep map.toml --vary drift=0.05,0.1,0.2 --out study
#
#SBATCH --job-name=psmdp
# Shortly before the job's time is up, the coordinator is asked to save what it has.
#SBATCH --signal=B:TERM@60
set -euo pipefail

psmdp=${PSMDP_BINARY:-psmdp}
if [[ -z ${SLURM_JOB_ID:-} || ! ${1:-} =~ ^(coordinator|sweep)$ ]]; then
    echo "usage: sbatch [OPTIONS] psmdp.sbatch coordinator|sweep ARGUMENTS..." >&2
    exit 2
fi

# Every node must see the working folder. Only this user can read what mktemp makes.
meeting=$(mktemp -d "$PWD/.psmdp-$SLURM_JOB_ID.XXXXXX")
coordinator='' workers=''
# shellcheck disable=SC2317,SC2329 # The trap calls it.
clean_up() {
    local process
    for process in $coordinator $workers; do
        kill "$process" 2>/dev/null || true
    done
    rm -rf "$meeting"
}
trap clean_up EXIT
od -An -N32 -tx1 /dev/urandom | tr -d ' \n' >"$meeting/token"
export PSMDP_TOKEN_FILE=$meeting/token PSMDP_ADDRESS_FILE=$meeting/address

PSMDP_LISTEN=${PSMDP_LISTEN:-0.0.0.0:0} "$psmdp" "$@" &
coordinator=$!
was_stopped=false
trap 'was_stopped=true; kill "$coordinator" 2>/dev/null || true' TERM INT
is_running() { kill -0 "$1" 2>/dev/null; }

while is_running "$coordinator" && [[ ! -s $PSMDP_ADDRESS_FILE ]]; do
    sleep 0.2
done
if is_running "$coordinator"; then
    cpus=${SLURM_CPUS_PER_TASK:-1}
    # Workers on one node would otherwise each take half of its memory for their own.
    memory=()
    if [[ -n ${PSMDP_MEMORY:-} ]]; then
        memory=(--memory="$PSMDP_MEMORY")
    elif [[ ${SLURM_MEM_PER_CPU:-0} -gt 0 ]]; then
        memory=(--memory="$((SLURM_MEM_PER_CPU * cpus / 2))Mi")
    fi
    srun --cpus-per-task="$cpus" --kill-on-bad-exit=0 --wait=0 --no-kill \
        "$psmdp" worker --threads="$cpus" --give-up="${PSMDP_GIVE_UP:-120}" "${memory[@]}" &
    workers=$!
fi

# Without workers the coordinator would hold the allocation until its time is up.
while is_running "$coordinator"; do
    if [[ -n $workers ]] && ! is_running "$workers"; then
        if ! wait "$workers" && ! $was_stopped; then
            echo "the workers have gone, and some failed; stopping the coordinator" >&2
            kill "$coordinator" 2>/dev/null || true
        fi
        workers=''
    fi
    sleep 0.5 || true
done
status=0
wait "$coordinator" || status=$?
coordinator=''
# Workers that have heard of the end need a moment to exit well. Any others are ended with the job.
for _ in {1..10}; do
    if [[ $status -eq 0 && -n $workers ]] && is_running "$workers"; then sleep 0.2; fi
done
exit "$status"
