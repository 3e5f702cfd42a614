# shellcheck shell=bash
# Sourced by the other scripts: what they need from Debian, PyPI and conda-forge, and how to get it.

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

# Makes the folder a conda environment with what scripts/conda/build.txt lists, unless it is one.
install_conda_packages() {
  local tool
  [[ -e $1/installed ]] && return
  tool=$(command -v micromamba || command -v mamba || command -v conda) ||
    { echo "This needs micromamba, mamba or conda." >&2; return 1; }
  "$tool" create --yes --quiet --prefix "$1" --override-channels --channel conda-forge \
    --file "$root/scripts/conda/build.txt" >&2
  touch "$1/installed"
}

# Unpacks the arm64 libraries into the folder. Some cannot be installed beside this machine's own.
unpack_arm64_libraries() {
  local packages link
  [[ -e $1/unpacked ]] && return
  packages=$(grep -e '-dev$' "$root/scripts/debian/build.txt" | paste -sd,)
  rm -rf "$1" && mkdir -p "$1"
  # shellcheck disable=SC2016  # The variable is apt's.
  apt-get indextargets --format 'deb $(REPO_URI) bookworm main' 'Codename: bookworm' | head -n 1 |
    mmdebstrap --quiet --variant=extract --architectures=arm64 --skip=check/qemu \
      --include="libstdc++-12-dev,$packages" bookworm "$1" - >&2
  # Absolute links would lead out of the folder.
  while read -r link; do
    ln -sfnr "$1$(readlink "$link")" "$link"
  done < <(find "$1/usr/lib" "$1/lib" -lname '/*')
  touch "$1/unpacked"
}
