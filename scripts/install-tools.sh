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

# Unpacks Debian packages and wraps the named programs. Elsewhere the programs must be on PATH.
debian_packages() {
  local list=$1 state=$tools/apt unpacked=$tools/debian program
  if ! command -v apt-get >/dev/null; then
    for program in $(awk '!/^#/ { $1 = ""; print }' "$list"); do
      command -v "$program" >/dev/null || { echo "Install $program, then run this again." >&2; exit 1; }
    done
    return
  fi
  mkdir -p "$state/lists/partial" "$state/cache/archives/partial" "$unpacked"
  local apt=(apt-get -qq -o "Dir::State::Lists=$state/lists" -o "Dir::Cache=$state/cache"
    -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)")
  "${apt[@]}" update
  # shellcheck disable=SC2046
  "${apt[@]}" install -y --download-only --reinstall --no-install-recommends $(awk '!/^#/ { print $1 }' "$list")
  for package in "$state"/cache/archives/*.deb; do dpkg -x "$package" "$unpacked"; done
  rm -rf "$state"
  for program in $(awk '!/^#/ { $1 = ""; print }' "$list"); do
    cat >"$tools/bin/$program" <<WRAPPER
#!/bin/sh
libraries="$unpacked/usr/lib/$(uname -m)-linux-gnu"
[ -d "\$libraries/bcftools" ] && export BCFTOOLS_PLUGINS="\$libraries/bcftools"
LD_LIBRARY_PATH="\$libraries:$unpacked/usr/lib" exec "$unpacked/usr/bin/$program" "\$@"
WRAPPER
    chmod +x "$tools/bin/$program"
  done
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
  rm -f "$tools/python_packages.done"
  conda_create "$tools/conda" "$@"
  ln -sf ../conda/bin/minio ../conda/bin/duckdb "$tools/bin/"
}

python_packages() {
  local uv=("$tools/conda/bin/uv" --quiet --native-tls) list
  "${uv[@]}" venv --clear --python "$tools/conda/bin/python" "$tools/python"
  for list in "$@"; do "${uv[@]}" pip install --python "$tools/python" -r "$list"; done
}

# The example in Java is run from its source, which takes a JDK, and its text block takes release 15 or later.
has_java() {
  java --list-modules 2>/dev/null | awk -F '[@.]' '/^jdk\.compiler@/ && $3 + 0 >= 15 { found = 1 } END { exit !found }'
}

java_package() {
  conda_create "$tools/java" "$@"
  ln -sf ../java/bin/java "$tools/bin/"
}

# Picard's jars, without the many packages that Debian has it depend on. Without apt-get, put picard.jar there.
picard_packages() {
  local folder=$tools/picard package
  command -v apt-get >/dev/null || { ls "$folder"/usr/share/java/picard.jar; return; }
  rm -rf "$folder"
  mkdir -p "$folder/lists/partial"
  local apt=(apt-get -qq -o "Dir::State::Lists=$folder/lists" -o "Dir::Cache=$folder"
    -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)")
  "${apt[@]}" update
  (cd "$folder" && "${apt[@]}" download "$@")
  for package in "$folder"/*.deb; do dpkg -x "$package" "$folder"; done
  # The bridges from Log4j to other loggers need those loggers.
  rm -rf "$folder"/{lists,*.deb,*.bin,usr/share/java/log4j-to-*}
}

# The benchmark's peers want other versions of pyarrow, so they get an environment of their own.
peer_packages() {
  local uv=("$tools/conda/bin/uv" --quiet --native-tls)
  "${uv[@]}" venv --clear --python "$tools/conda/bin/python" "$tools/peers"
  "${uv[@]}" pip install --python "$tools/peers" -r "$1"
}

# Engines that read Iceberg tables, and Apache's REST catalog, which takes Hadoop and the like from Spark's jars.
iceberg_packages() {
  local uv=("$tools/conda/bin/uv" --quiet --native-tls) folder group name version variant
  "${uv[@]}" venv --clear --python "$tools/conda/bin/python" "$tools/iceberg"
  "${uv[@]}" pip install --python "$tools/iceberg" -r "$1"
  while read -r folder group name version variant; do
    curl -fsSL --create-dirs -o "$tools/iceberg/$folder/$name$variant.jar" \
      "https://repo.maven.apache.org/maven2/$group/$name/$version/$name-$version$variant.jar"
  done <"$2"
}

once debian_packages "$root/scripts/debian-packages.txt"
once conda_packages python=3.13 uv minio-server duckdb-cli nodejs=24
once python_packages "$root/test/localstack/requirements.txt" "$root/scripts/python-packages.txt"
has_java || once java_package openjdk=21
once picard_packages lib{picard,htsjdk,barclay,gkl,gatk-native-bindings,joptsimple,snappy}-java \
  libcommons-{lang3,math3,io,compress,logging}-java liblog4j2-java
once iceberg_packages "$root/test/iceberg/referees/requirements.txt" "$root/test/iceberg/referees/jars.txt"
if [ "${1:-}" = --peers ]; then once peer_packages "$root/bench/peer-packages.txt"; fi
