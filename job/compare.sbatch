#!/bin/bash
#SBATCH --job-name=kmpscan-compare
#
# Runs `kmpscan compare` and keeps one JSON summary a run, for scripts/plot:
#
#     sbatch -N2 -n8 job/compare.sbatch --ranks 1,2,4,8 -c configs/logs.yaml
#     sbatch -N2 -n8 job/compare.sbatch --lengths 8,1K,1M --cut-from big.log
#
#     --ranks LIST     run the job on each of these numbers of ranks; by default on all tasks
#     --lengths LIST   also search FILE, on all tasks, for one pattern of each of these lengths
#     --cut-from FILE  the corpus of that sweep, read as raw bytes; the patterns are cut from it
#     --repeat N       timed runs of each strategy, in both sweeps
#     --results DIR    where the summaries go; by default compare-JOBID
#
# All other arguments describe the job and go to `kmpscan compare`.
#
#     KMPSCAN           the program; by default the one built or installed with this script
#     KMPSCAN_LAUNCHER  what starts the ranks; by default srun --mpi=pmi2, or Open MPI's mpiexec
set -euo pipefail

refuse() {
    echo "compare.sbatch: $*" >&2
    exit 2
}

# A file's name may hold characters that a terminal would obey.
quoted() {
    local LC_ALL=C
    printf '%s' "${1@Q}"
}

# --wait ends the other ranks when one has died. Open MPI does not speak PMI-2.
choose_launcher() {
    local usual="srun --mpi=pmi2 --wait=60"
    if [[ $("$kmpscan" --version </dev/null) == *"MPI: Open MPI"* ]]; then
        usual=mpiexec
        # Debian's plain mpiexec may be MPICH's. One from a module is meant as it is.
        if [[ $(command -v mpiexec) -ef /usr/bin/mpiexec && -x /usr/bin/mpiexec.openmpi ]]; then
            usual=mpiexec.openmpi
        fi
    fi
    read -ra launcher <<<"${KMPSCAN_LAUNCHER:-$usual}"
}

# The controller may be busy for a while.
ask_slurm() {
    local pause
    for pause in 1 2 4 8 15; do
        scontrol "$@" && return
        sleep "$pause"
    done
    scontrol "$@"
}

# Slurm runs a copy of this script, so only the controller knows where the original is.
find_kmpscan() {
    local folder candidate
    [[ ${KMPSCAN:-} ]] && { command -v "$KMPSCAN"; return; }
    folder=$(ask_slurm show job "$job_id" | sed -n 's|^ *Command=\(.*\)/[^/]*\.sbatch.*|\1|p')
    for candidate in "${folder:-job}"/{../build,../../../bin}/kmpscan kmpscan build/kmpscan; do
        command -v "$candidate" && return
    done
    return 1
}

read_arguments() {
    while (($# > 0)); do
        case $1 in
        --ranks=* | --lengths=* | --cut-from=* | --repeat=* | --results=*)
            set -- "${1%%=*}" "${1#*=}" "${@:2}"
            continue
            ;;
        --ranks | --lengths | --cut-from | --repeat | --results)
            [[ ${2:-} ]] || refuse "$1 needs a value"
            ;;&
        --ranks) IFS=, read -ra rank_counts <<<"$2" && shift ;;
        --lengths) IFS=, read -ra lengths <<<"$2" && shift ;;
        --cut-from) source_file=$2 && shift ;;
        --repeat) repeat=(--repeat "$2") && shift ;;
        --results) results=$2 && shift ;;
        --summary | --summary=*) refuse "each run has its own summary: give --results DIR" ;;
        --) job+=("$@") && break ;;
        *) job+=("$1") ;;
        esac
        shift
    done
}

# Mistakes are refused before the first run, not after hours of them.
check_sweeps() {
    local ranks length
    ((${#job[@]} + ${#lengths[@]} > 0)) || refuse "give a job for kmpscan compare, or --lengths"
    for ranks in "${rank_counts[@]}"; do
        if ! [[ $ranks =~ ^[1-9][0-9]*$ ]] || ((ranks > tasks)); then
            refuse "--ranks: '$ranks' is not a number from 1 to the allocation's $tasks tasks"
        fi
    done
    [[ ${lengths[*]} || $source_file ]] || return 0
    [[ ${lengths[*]} && $source_file ]] || refuse "--lengths and --cut-from go together"
    [[ -f $source_file && -r $source_file ]] || refuse "--cut-from: cannot read $(quoted "$source_file")"
    source_size=$(stat -L -c %s -- "$source_file")
    for length in "${lengths[@]}"; do
        [[ $length =~ ^[1-9][0-9]*[KkMm]?$ ]] || refuse "--lengths: '$length' is not like 8, 4K or 1M"
        (($(in_bytes "$length") <= source_size)) ||
            refuse "--lengths: $length is more than $(quoted "$source_file") holds"
    done
}

in_bytes() {
    numfmt --from=iec "${1^^}"
}

# Prints a config, since a long pattern fits no command line. The pattern is cut from around the
# first seam, so that the strategies have a hit to join.
config_with_pattern_of() {
    local length=$1 offset=$((source_size / tasks - $1 / 2))
    ((offset + length <= source_size)) || offset=$((source_size - length))
    ((offset >= 0)) || offset=0
    printf 'input: raw\npatterns:\n  - name: cut-%s\n    hex: "' "$length"
    od -An -v -tx1 -j "$offset" -N "$length" -- "$source_file" | tr -d ' \n'
    printf '"\n'
}

# compare NAME RANKS ARGUMENT...
compare() {
    printf '\n== %s\n' "$1"
    "${launcher[@]}" -n "$2" "$kmpscan" compare --summary "$results/$1.json" "${repeat[@]}" "${@:3}"
}

[[ ${SLURM_JOB_ID:-} ]] || refuse "submit this script with sbatch"
# In an array, one task's SLURM_JOB_ID stands for all of them.
job_id=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}
tasks=${SLURM_NTASKS:-$((SLURM_JOB_NUM_NODES * ${SLURM_NTASKS_PER_NODE:-1}))}
rank_counts=("$tasks")
lengths=()
source_file=
repeat=()
results=compare-$SLURM_JOB_ID
job=()
read_arguments "$@"
check_sweeps
kmpscan=$(find_kmpscan) ||
    refuse "cannot find ${KMPSCAN:-kmpscan}: run scripts/setup, or set KMPSCAN to the program"
choose_launcher
mkdir -p -- "$results"

if ((${#job[@]} > 0)); then
    for ranks in "${rank_counts[@]}"; do
        compare "ranks-$ranks" "$ranks" "${job[@]}"
    done
fi
for length in "${lengths[@]}"; do
    length=$(in_bytes "$length")
    config=$results/length-$length.yaml
    config_with_pattern_of "$length" >"$config"
    compare "length-$length" "$tasks" -c "$config" -- "$source_file"
    rm -- "$config"
done
printf '\nThe summaries are in %s; scripts/plot draws them.\n' "$results"
