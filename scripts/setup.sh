# Sourced by the other scripts. `use_venv EXTRAS` makes the virtual environment if need be, installs mvscn into it with
# those extras, and puts it on PATH. Set MVSCN_VENV to keep it somewhere other than .venv.
cd "$(dirname "${BASH_SOURCE[0]}")/.."

use_venv() {
    local venv="${MVSCN_VENV:-$PWD/.venv}" python="${PYTHON:-python3}"
    local stamp="$venv/installed-${1:-base}" wanted="$PWD $(cksum < setup.cfg)"
    if [ ! -x "$venv/bin/pip" ]; then
        "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
            { echo "mvscn needs Python 3.10 or later; set PYTHON to one" >&2; exit 1; }
        "$python" -m venv "$venv"
    fi
    if [ "$(cat "$stamp" 2> /dev/null)" != "$wanted" ]; then
        echo "Installing into $venv" >&2
        "$venv/bin/pip" install --quiet --editable ".${1:+[$1]}"
        echo "$wanted" > "$stamp"
    fi
    export PATH="$venv/bin:$PATH"
}

# Prints the path of a Python 3.10, the oldest that mvscn supports: from PATH, or else from pyenv.
oldest_python() {
    local python
    for python in python3.10 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.10.*/bin/python; do
        "$python" -c 'import sys; print(sys.executable)' 2> /dev/null && return
    done
    echo "Found no Python 3.10; please install one, as python3.10" >&2
    return 1
}

# Takes COMMAND:PACKAGE pairs, and installs the Debian packages of the commands that are missing. A file's
# absolute path may stand for a command.
use_system_tools() {
    local pair missing=() as_root=()
    for pair in "$@"; do
        command -v "${pair%:*}" > /dev/null || [[ $pair = /* && -e ${pair%:*} ]] || missing+=("${pair#*:}")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    if ! { command -v apt-get > /dev/null && "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${missing[@]}"; }; then
        echo "Could not install ${missing[*]}; please do, or what needs them is left out" >&2
        [ -z "${CI:-}" ]
    fi
}
