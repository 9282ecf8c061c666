# shellcheck shell=bash
# What the test suites share. Source it from the project's root:
#
#     . tests/suites/common.sh
#     need_packages cmake valgrind
#     use_environment usd usd-core==25.5 "$NUMPY" "$PYTEST"
#     python -m pytest tests/usd

set -euo pipefail

TARGET=${CARGO_TARGET_DIR:-$PWD/target}

# The versions for every suite that has no reason to use others.
export NUMPY=numpy==1.26.4 PYTEST=pytest==8.4.2 MYPY=mypy==1.18.2 RUFF=ruff==0.14.0
# The environment that the sdk, python and packages suites share.
# shellcheck disable=SC2034
PYTHON_TOOLS=(numpy==2.2.6 "$PYTEST" "$MYPY" "$RUFF")

# need_packages NAME...: installs those of these Debian packages that are missing.
need_packages() {
    local name missing=() as_root=()
    for name in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed ]] || missing+=("$name")
    done
    ((${#missing[@]})) || return 0
    if ! command -v apt-get >/dev/null; then
        echo "not a Debian system: going on as if you had ${missing[*]}" >&2
        return 0
    fi
    ((EUID == 0)) || as_root=(sudo)
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)
    echo "installing ${missing[*]}" >&2
    "${apt[@]}" update
    "${apt[@]}" install --no-install-recommends "${missing[@]}" >/dev/null
}

# use_environment NAME REQUIREMENT...: activates a virtual environment that holds these pinned
# requirements. It is kept under target/, and made again only when they or the interpreter change.
# Set PYTHON for another interpreter than python3.
use_environment() {
    local folder=$TARGET/environments/$1 python=${PYTHON:-python3} wanted
    shift
    if [[ -n ${VIRTUAL_ENV:-} ]]; then
        PATH=${PATH#"$VIRTUAL_ENV/bin:"}
    fi
    wanted=$(printf '%s\n' "$folder" "$("$python" -VV)" "$@")
    if [[ $(cat "$folder/contents" 2>/dev/null) != "$wanted" ]]; then
        "$python" -c 'import ensurepip' 2>/dev/null || need_packages python3-venv
        "$python" -m venv --clear "$folder"
        (($# == 0)) || "$folder/bin/python" -m pip install --quiet --no-compile "$@"
        echo "$wanted" >"$folder/contents"
    fi
    export VIRTUAL_ENV=$folder PATH=$folder/bin:$PATH
}
