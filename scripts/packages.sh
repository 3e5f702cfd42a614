# shellcheck shell=bash
# Sourced by the other scripts: what they need from Debian and PyPI, and how to install it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${ASYSONATA_VENV:-$root/build/venv}

# Installs whichever of the packages listed in scripts/debian/NAME.txt are missing, for each NAME.
install_debian_packages() {
  local list package missing=() as_root=()
  if ! command -v dpkg-query >/dev/null; then
    echo "Not a Debian system: assuming that what scripts/debian/ lists is installed." >&2
    return
  fi
  for list in "$@"; do
    while read -r package; do
      [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
        missing+=("$package")
    done <"$root/scripts/debian/$list.txt"
  done
  ((${#missing[@]})) || return 0
  echo "Installing: ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Installs a requirements file into the project's virtual environment, unless it is there already.
install_python_packages() {
  local stamp
  stamp=$venv/installed-$(sha256sum <"$1" | cut -c1-16)
  [[ -e $stamp ]] && return
  [[ -x $venv/bin/pip ]] || /usr/bin/python3 -m venv "$venv"
  "$venv/bin/pip" install --quiet --disable-pip-version-check -r "$1" >&2
  touch "$stamp"
}
