#!/bin/bash
#SBATCH --job-name=kmpscan
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Runs `kmpscan scan` with this script's arguments on every task of the allocation:
#
#     sbatch -N2 -n4 job/scan.sbatch -c configs/logs.yaml -o hits.tsv
#
# A first argument `extract` or `pack` runs that command instead, unless a file has that name.
#
# Two minutes before the time limit the scan saves a checkpoint, and the job requeues and resumes.
#
#     KMPSCAN               the program; by default the one built or installed with this script
#     KMPSCAN_LAUNCHER      what starts the ranks; by default srun --mpi=pmi2, or Open MPI's mpiexec
#     KMPSCAN_MAX_REQUEUES  how often the job may requeue itself; by default 10
set -euo pipefail

EXIT_STOPPED=75

max_requeues=${KMPSCAN_MAX_REQUEUES:-10}
restarts=${SLURM_RESTART_COUNT:-0}

note() {
    echo "scan.sbatch: $*" >&2
}

refuse() {
    note "$@"
    exit 2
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
        # Its mpiexec drops SIGUSR1.
        stop_signal=USR2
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

# Slurm sends the warning to this shell alone, which passes it on to the ranks.
run_scan() {
    local process status
    "${launcher[@]}" "$kmpscan" "$command" "$@" <&0 &
    process=$!
    trap 'interrupted=true signalled=true; kill -"$stop_signal" "$process" 2>/dev/null || true' USR1
    if $warned; then kill -"$stop_signal" "$process"; fi
    # A trap ends `wait` early. Waiting again gives the real status.
    interrupted=true
    while $interrupted; do
        interrupted=false
        wait "$process" && status=0 || status=$?
    done
    return "$status"
}

# scancel and preemption stop the scan too, but the job has then left this state.
job_is_running() {
    [[ $(ask_slurm show job "$job_id") == *" JobState=RUNNING "* ]]
}

# Looks only at this run's part of the log.
kmpscan_said() {
    [[ -f /dev/stderr ]] && grep -qa "^kmpscan: $1" <(tail -c "+$log_start" /dev/stderr)
}

# mpiexec ends without a word from the ranks when a node dies. Every node is then asked to answer.
has_lost_mpi() {
    local nodes=${SLURM_JOB_NUM_NODES:-1}
    kmpscan_said "MPI failed" && return
    [[ ${launcher[0]} == *mpiexec* ]] && ((nodes > 1 && $1 != 2 && $1 != 3)) &&
        ! timeout 30 srun --mpi=none -N "$nodes" -n "$nodes" --ntasks-per-node=1 true </dev/null
}

warned=false
signalled=false
trap 'warned=true signalled=true' USR1
# The ranks get their own SIGTERM. This shell stays until they have saved their work.
trap 'interrupted=true signalled=true' TERM

[[ ${SLURM_JOB_ID:-} ]] || refuse "submit this script with sbatch"
# In an array, one task's SLURM_JOB_ID stands for all of them.
job_id=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}
[[ $max_requeues =~ ^(0|[1-9][0-9]*)$ ]] || refuse "KMPSCAN_MAX_REQUEUES is not a number"
kmpscan=$(find_kmpscan) ||
    refuse "cannot find ${KMPSCAN:-kmpscan}: run scripts/setup, or set KMPSCAN to the program"
stop_signal=USR1
choose_launcher

command=scan
if [[ (${1:-} == extract || ${1:-} == pack) && ! -e $1 ]]; then
    command=$1
    shift
fi

if ((restarts > 0)); then
    note "resuming after restart $restarts"
    set -- --resume "$@"
fi
log_start=$(($(stat -L -c %s /dev/stderr) + 1))
run_scan "$@" && status=0 || status=$?
# After passing on a signal, either MPI's mpiexec may exit 0 or 1 whatever its ranks returned.
# The tasks of an array may share a log, so there only a task that got a signal believes it.
if kmpscan_said "stopped by a signal" && { $signalled || [[ ! ${SLURM_ARRAY_TASK_ID:-} ]]; }; then
    status=$EXIT_STOPPED
fi

# When a node dies, MPI may give up before Slurm has noticed, and the job would simply fail.
if ((status != 0 && status != EXIT_STOPPED && restarts < max_requeues)) &&
    has_lost_mpi "$status" && job_is_running; then
    note "requeuing after a failure of MPI ($((restarts + 1)) of at most $max_requeues)"
    ask_slurm requeue "$job_id" || note "could not requeue; submit again with --resume to continue"
    exit "$status"
fi

# A signal that comes while the ranks are still starting kills them; no work is lost then.
if ((status != EXIT_STOPPED && status != 128 + $(kill -l "$stop_signal"))); then
    if ((status != 0)) && { ! kmpscan_said "" || kmpscan_said "the launcher"; }; then
        note "'${launcher[*]}' failed; KMPSCAN_LAUNCHER names another way to start the ranks"
    fi
    exit "$status"
fi
job_is_running || exit "$status"
# Such a scan would start over and meet the time limit again.
if kmpscan_said ".*no checkpoint is kept"; then
    note "not requeuing a scan that cannot resume"
    exit "$EXIT_STOPPED"
fi
if ((restarts > 1)) && kmpscan_said "found no checkpoint"; then
    note "not requeuing a scan that loses its checkpoints; is its --work-dir on every node?"
    exit "$EXIT_STOPPED"
fi
if ((restarts >= max_requeues)); then
    note "not requeuing after $restarts restarts; submit again with --resume to continue"
    exit "$EXIT_STOPPED"
fi
note "requeuing ($((restarts + 1)) of at most $max_requeues)"
ask_slurm requeue "$job_id" || note "could not requeue; submit again with --resume to continue"
exit "$EXIT_STOPPED"
