# shellcheck shell=bash
# What utils/quickstart, utils/check and .ci/run share. They source this file.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

# is_present PACKAGE SIGN, for a line of packages.txt.
is_present() {
  if command -v dpkg-query >/dev/null; then
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed* ]] && return
  elif [[ $2 == - ]]; then
    return
  fi
  if [[ $2 == \<* ]]; then
    c++ -E -x c++ - <<<"#include $2" &>/dev/null
  elif [[ $2 == lib*.so* ]]; then
    [[ $(PATH=$PATH:/sbin ldconfig -p) == *"$2 "* ]]
  else
    command -v "$2" >/dev/null
  fi
}

# require PURPOSE... installs the missing packages, or names them and fails.
require() {
  local purpose package sign missing=()
  while read -r purpose package sign; do
    if [[ " $* " == *" $purpose "* ]] && ! is_present "$package" "$sign"; then
      missing+=("$package")
    fi
  done <utils/packages.txt
  ((${#missing[@]})) || return 0

  if ! command -v apt-get >/dev/null; then
    echo "Snug needs what Debian packages as: ${missing[*]}" >&2
    echo "Install the equivalents and run this again, or use CMake directly:" \
      "see docs/integration.md." >&2
    return 1
  fi
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=120)
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Snug needs more packages. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    apt=(sudo "${apt[@]}")
  fi
  echo "Installing ${missing[*]}"
  # One unreachable source fails the update, though the others may do.
  [[ -v apt_is_current ]] || "${apt[@]}" update || true
  apt_is_current=yes
  # From FLINT 3 on, Arb has no package of its own.
  if [[ $(apt-cache show libflint-arb-dev 2>/dev/null) != Package:* ]]; then
    missing=("${missing[@]/libflint-arb-dev/libflint-dev}")
  fi
  if ! "${apt[@]}" install -y --no-remove --no-install-recommends "${missing[@]}"; then
    echo "Could not install these, or not without removing others: ${missing[*]}" >&2
    return 1
  fi
}

# configure FOLDER [CMAKE OPTION...] keeps the generator and the compilers of a
# folder that is already configured.
configure() {
  local fresh=()
  if [[ ! -f $1/CMakeCache.txt ]]; then
    fresh=(-G Ninja -DCMAKE_C_COMPILER="${CC:-clang-19}" -DCMAKE_CXX_COMPILER="${CXX:-clang++-19}")
  fi
  cmake -S . -B "$1" --log-level=WARNING "${fresh[@]}" "${@:2}"
}
