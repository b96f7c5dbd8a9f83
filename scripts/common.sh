# shellcheck shell=bash disable=SC2034
# Choices that the scripts share. Source this file; do not run it.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD=$ROOT/build
TEST_BUILD=$ROOT/build-test
OPEN_MPI_BUILD=$ROOT/build-openmpi

# Debian's Python modules belong to its own python3, which need not be the first on PATH.
if [[ -e /etc/debian_version && -x /usr/bin/python3 ]]; then
    PYTHON=${PYTHON:-/usr/bin/python3}
else
    PYTHON=${PYTHON:-python3}
fi

# Where both are installed, plain mpiexec may be Open MPI's. One from a module is meant as it is.
if [[ $(command -v mpiexec) -ef /usr/bin/mpiexec && -x /usr/bin/mpiexec.mpich ]]; then
    MPIEXEC=${MPIEXEC:-mpiexec.mpich}
else
    MPIEXEC=${MPIEXEC:-mpiexec}
fi

note() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
}

die() {
    note "$@"
    exit 1
}

# configure FOLDER [MESON_OPTION...]; ninja keeps a configured folder up to date by itself.
configure() {
    [[ -e $1/build.ninja ]] || meson setup "${@:2}" "$1" "$ROOT"
}

configure_test_build() {
    configure "$TEST_BUILD" -Dtests=true -Dwerror=true -Dauto_features=enabled
}
