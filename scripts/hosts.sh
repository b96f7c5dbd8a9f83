# shellcheck shell=bash disable=SC2154 # local-slurm sets `state` and NODES
# Separate hosts for local-slurm, which sources this file. Each has its own network, host name,
# processes, /tmp, /dev/shm and FUSE mount of the shared folder. They meet on a bridge in the hub,
# a namespace that holds the controller and has no link to this machine's network.

host_address() {
    if [[ $1 == hub ]]; then echo 10.77.0.254; else echo "10.77.0.${1#node}"; fi
}

in_hub() {
    nsenter --target "$(<"$state/hub.pid")" --net "$@"
}

hub_is_ready() {
    [[ $(cat "/proc/$(<"$state/hub.pid")/comm") == sleep ]]
}

# The controller and Slurm's commands get wrappers that enter the hub.
start_hub() {
    local name
    echo "127.0.0.1 localhost" >"$state/hosts"
    for name in hub "${NODES[@]}"; do
        echo "$(host_address "$name") $name" >>"$state/hosts"
    done
    # shellcheck disable=SC2016 # the inner shell expands it
    start_daemon hub unshare --net --uts --mount sh -ec \
        'hostname hub; mount --bind "$0" /etc/hosts; exec sleep infinity' "$state/hosts"
    await hub_is_ready || fail_to_start "the hub"
    in_hub ip -batch - <<END
link set lo up
link add bridge0 type bridge
address add $(host_address hub)/24 dev bridge0
link set bridge0 up
END
    mkdir "$state/bin"
    for name in slurmctld sbatch srun salloc scontrol squeue sinfo scancel; do
        # shellcheck disable=SC2016 # the wrapper expands these
        printf '#!/bin/sh\n[ "$SLURMD_NODENAME" ] && exec %q "$@"\n' "$(command -v "$name")" >"$state/wrapper"
        # shellcheck disable=SC2016
        printf 'exec nsenter --target %s --net --uts --mount --wd="$PWD" %q "$@"\n' \
            "$(<"$state/hub.pid")" "$(command -v "$name")" >>"$state/wrapper"
        install "$state/wrapper" "$state/bin/$name"
    done
    hash -r
}

# become_host NAME COMMAND...: runs as the first process of the host's namespaces.
become_host() {
    local own=$state/$1 shared=$PWD folder
    hostname "$1"
    mount --bind "$state/hosts" /etc/hosts
    mount -t tmpfs tmpfs /dev/shm
    mkdir "$own/tmp" "$own/shared"
    chmod 1777 "$own/tmp"
    mount --bind "$shared" "$own/shared"
    for folder in "$state" "$ROOT" "$shared"; do
        if [[ $folder == /tmp/* ]]; then mkdir -p "$own$folder"; fi
    done
    for folder in "$state" "$ROOT"; do
        if [[ $folder == /tmp/* ]]; then mount --bind "$folder" "$own$folder"; fi
    done
    if [[ $shared == /tmp/* ]]; then shared=$own$shared; fi
    cd /
    bindfs "$own/shared" "$shared"
    mount --rbind "$own/tmp" /tmp
    until ip link set eth0 up 2>/dev/null; do sleep 0.05; done
    ip link set lo up
    ip address add "$(host_address "$1")/24" dev eth0
    # This shell stays, as the first process must collect orphans.
    "${@:2}" &
    wait
}

has_own_network() {
    [[ $(cat "/proc/$(<"$state/$1.pid")/task/"*/children) ]]
}

# start_host NAME COMMAND...
start_host() {
    start_daemon "$1" unshare --net --uts --ipc --mount --pid --mount-proc --kill-child bash -ec \
        "$(declare -f become_host host_address; declare -p state ROOT); become_host \"\$@\"" host "$@"
    await grep -qx unshare "/proc/$(<"$state/$1.pid")/comm" || fail_to_start "$1"
    await has_own_network "$1" || fail_to_start "$1"
    in_hub ip link add "$1" master bridge0 up type veth peer name eth0 netns "$(<"$state/$1.pid")"
}

# The host's processes all end with its first.
kill_host() {
    has_ended "$1" || kill -KILL "$(<"$state/$1.pid")"
}
