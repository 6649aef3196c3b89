#!/usr/bin/env bash
# Installs what the tests and benchmarks need into .tools/, without root. A second run does nothing.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
tools=$root/.tools
mkdir -p "$tools/bin"

# Runs a step unless it has already succeeded with the same arguments and files.
once() {
  local stamp=$tools/$1.done wanted
  wanted=$(for argument in "$@"; do [ -f "$argument" ] && cat "$argument" || echo "$argument"; done | cksum)
  [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ] && return
  echo "installing: $*" >&2
  "$@"
  echo "$wanted" >"$stamp"
}

# Without apt-get, the named programs must be on PATH.
has_apt() {
  command -v apt-get >/dev/null && return
  for program in "$@"; do
    command -v "$program" >/dev/null || { echo "Install $program, then run this again." >&2; exit 1; }
  done
  return 1
}

# Unpacks Debian packages into the folder $1: those in $2 with what this machine lacks for them, and those in $3 alone.
unpack() {
  local state=$tools/apt package
  local apt=(apt-get -qq -o "Dir::State::Lists=$state/lists" -o "Dir::Cache=$state"
    -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)")
  mkdir -p "$1" "$state/archives/partial"
  [ -d "$state/lists" ] || { mkdir -p "$state/lists/partial" && "${apt[@]}" update; }
  # shellcheck disable=SC2086
  [ -z "$2" ] || "${apt[@]}" install -y --download-only --reinstall --no-install-recommends $2
  # shellcheck disable=SC2086
  [ -z "${3:-}" ] || (cd "$state/archives" && "${apt[@]}" download $3)
  for package in "$state"/archives/*.deb; do dpkg -x "$package" "$1" && rm "$package"; done
}

# Puts the program $2 of the unpacked folder $1 on the tests' PATH.
wrap() {
  local wrapper=$tools/bin/${2##*/}
  cat >"$wrapper" <<WRAPPER
#!/bin/sh
libraries="$1/usr/lib/$(uname -m)-linux-gnu"
[ -d "\$libraries/bcftools" ] && export BCFTOOLS_PLUGINS="\$libraries/bcftools"
LD_LIBRARY_PATH="\$libraries:\$libraries/pulseaudio:$1/usr/lib" exec "$1/$2" "\$@"
WRAPPER
  chmod +x "$wrapper"
}

debian_packages() {
  local folder=$tools/debian libraries programs program
  libraries=$folder/usr/lib/$(uname -m)-linux-gnu
  programs=$(awk '!/^#/ { $1 = ""; print }' "$1")
  # shellcheck disable=SC2086
  has_apt $programs mosdepth || return 0
  unpack "$folder" "$(awk '!/^#/ { print $1 }' "$1")" mosdepth
  # mosdepth loads libhts.so, a link that only htslib's development package has.
  ln -sf "$(find "$libraries" /usr/lib -name libhts.so.3 -print -quit)" "$libraries/libhts.so"
  for program in $programs mosdepth; do wrap "$folder" "usr/bin/$program"; done
}

browser_package() {
  has_apt chromium || return 0
  unpack "$tools/browser" "$*"
  wrap "$tools/browser" usr/lib/chromium/chromium
}

# Makes the folder $1 anew, with the conda-forge packages that follow.
conda_create() {
  local micromamba platform
  if ! micromamba=$(command -v micromamba); then
    case "$(uname -sm)" in
      "Linux x86_64") platform=linux-64 ;;
      "Linux aarch64") platform=linux-aarch64 ;;
      "Darwin arm64") platform=osx-arm64 ;;
      *) platform=osx-64 ;;
    esac
    curl -fsSL "https://conda.anaconda.org/conda-forge/$platform/micromamba-2.9.0-0.tar.bz2" | tar -xj -C "$tools" bin/micromamba
    micromamba=$tools/bin/micromamba
  fi
  rm -rf "$1"
  "$micromamba" create -q -y -r "$tools/mamba" -p "$1" --override-channels -c conda-forge "${@:2}"
}

conda_packages() {
  rm -f "$tools"/{python_packages,peer_packages,multiqc_package,iceberg_packages}.done
  conda_create "$tools/conda" "$@"
  ln -sf ../conda/bin/minio ../conda/bin/duckdb "$tools/bin/"
}

# Makes the Python environment $1 anew, with what the lists that follow name.
python_environment() {
  local uv=("$tools/conda/bin/uv" --quiet --native-tls) list
  "${uv[@]}" venv --clear --python "$tools/conda/bin/python" "$tools/$1"
  for list in "${@:2}"; do "${uv[@]}" pip install --python "$tools/$1" -r "$list"; done
}

python_packages() { python_environment python "$@"; }

# These want other versions of pyarrow than the tests, so each has an environment of its own.
# Without compiled modules they start slowly and unevenly, which blurs the time of their work.
peer_packages() { UV_COMPILE_BYTECODE=1 python_environment peers "$1"; }

multiqc_package() {
  python_environment multiqc "$1"
  ln -sf ../multiqc/bin/multiqc "$tools/bin/"
}

# Engines that read Iceberg tables, and Apache's REST catalog, which takes Hadoop and the like from Spark's jars.
iceberg_packages() {
  local folder group name version variant
  python_environment iceberg "$1"
  while read -r folder group name version variant; do
    curl -fsSL --create-dirs -o "$tools/iceberg/$folder/$name$variant.jar" \
      "https://repo.maven.apache.org/maven2/$group/$name/$version/$name-$version$variant.jar"
  done <"$2"
}

# The example in Java is run from its source, which takes a JDK, and its text block takes release 15 or later.
has_java() {
  java --list-modules 2>/dev/null | awk -F '[@.]' '/^jdk\.compiler@/ && $3 + 0 >= 15 { found = 1 } END { exit !found }'
}

java_package() {
  conda_create "$tools/java" "$@"
  ln -sf ../java/bin/java "$tools/bin/"
}

# The jars of Picard and FastQC, without the many packages that Debian has them depend on.
# Without apt-get, put picard.jar and FastQC's jars into .tools/picard/usr/share/java.
jar_packages() {
  has_apt || { ls "$tools"/picard/usr/share/java/picard.jar; return; }
  rm -rf "$tools/picard"
  unpack "$tools/picard" "" "$*"
  # The bridges from Log4j to other loggers need those loggers.
  rm -f "$tools"/picard/usr/share/java/log4j-to-*
}

trap 'rm -rf "$tools/apt"' EXIT
once debian_packages "$root/scripts/debian-packages.txt"
once conda_packages python=3.13 uv minio-server duckdb-cli nodejs=24
once python_packages "$root/test/localstack/requirements.txt" "$root/scripts/python-packages.txt"
has_java || once java_package openjdk=21
once jar_packages fastqc lib{picard,htsjdk,barclay,gkl,gatk-native-bindings,joptsimple,snappy,jbzip2}-java \
  libcommons-{lang3,math3,io,compress,logging}-java liblog4j2-java
once iceberg_packages "$root/test/iceberg/referees/requirements.txt" "$root/test/iceberg/referees/jars.txt"
once browser_package chromium chromium-common
once multiqc_package "$root/test/qc/requirements.txt"
if [ "${1:-}" = --peers ]; then once peer_packages "$root/bench/peer-packages.txt"; fi
