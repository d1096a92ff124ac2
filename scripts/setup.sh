#!/usr/bin/env bash
# Install the libraries into .venv and build the package into .workspace. A step runs again only
# when its inputs have changed. PYTHON chooses the interpreter.
set -eo pipefail
cd "$(dirname "$0")/.."
root=$PWD venv=$PWD/.venv workspace=$PWD/.workspace

fail() { echo "set-up: $*" >&2; exit 1; }

mkdir -p "$workspace"
if command -v flock >/dev/null; then
  exec 9>"$workspace/lock"
  flock 9
fi

# step NAME FINGERPRINT MESSAGE: run the function NAME, unless it last succeeded on the same inputs.
step() {
  local stamp=$workspace/$1.done log=$workspace/$1.log
  [ "$(cat "$stamp" 2>/dev/null)" = "$2" ] && return
  echo "$3"
  rm -f "$stamp"
  set +e
  (set -e; "$1") >"$log" 2>&1
  local status=$?
  set -e
  [ $status = 0 ] || { tail -n 40 "$log" >&2; fail "this step failed; the whole log is $log"; }
  echo "$2" >"$stamp"
}

# An existing environment keeps its interpreter, unless PYTHON names another.
python=${PYTHON:-python3}
[ -z "$PYTHON" ] && [ -z "$ROS_DISTRO" ] && [ -x "$venv/bin/python" ] && python=$venv/bin/python
version=$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')
case $version in 2.* | 3.?) fail "Python 3.10 or later is needed, not $version: set PYTHON" ;; esac

if [ -n "$ROS_DISTRO" ] && "$python" -c 'import rclpy' 2>/dev/null; then
  ros=$ROS_DISTRO
elif [[ $(uname -sm) != "Linux x86_64" || $version != 3.1[0-3] ]]; then
  ros=none reason="its wheels exist only for Linux x86-64 and Python 3.10 to 3.13"
elif ! command -v "${CXX:-c++}" >/dev/null; then
  ros=none reason="building the messages needs a C++ compiler, such as g++"
else
  ros=wheels
fi

create() {
  local base options=()
  base=$("$python" -c 'import sys; print(sys._base_executable)')
  # Python 3.10 names the environment's own link here, which is about to go.
  base=$("$python" -c 'import os, sys; print(os.path.realpath(sys.argv[1]))' "$base")
  [[ $ros == wheels || $ros == none ]] || options=(--system-site-packages)
  rm -rf "$venv" "$workspace"/{build,install,*.done}
  "$base" -m venv "${options[@]}" "$venv"
}

libraries() {
  local wanted=(-r requirements.txt)
  case $ros in
    wheels) wanted+=(-r requirements-ros.txt) ;;
    none) ;;
    # ROS's messages are compiled against the NumPy that it came with.
    *) wanted+=("numpy==$("$venv/bin/python" -c 'import numpy; print(numpy.__version__)')") ;;
  esac
  "$venv/bin/python" -m pip install --disable-pip-version-check "${wanted[@]}"
  [ "$ros" != wheels ] || scripts/fix_wheels.sh "$venv"
}

environment() {
  printf 'export VIRTUAL_ENV=%q PATH=%q:"$PATH"\n' "$venv" "$venv/bin"
  [ "$ros" = wheels ] || return 0
  for name in AMENT_PREFIX_PATH CMAKE_PREFIX_PATH; do
    printf 'export %s=%q"${%s:+:$%s}"\n' $name "$venv" $name $name
  done
}

build() {
  eval "$(environment)"
  if [ "$ros" = none ]; then
    python -m pip install --disable-pip-version-check --no-deps --editable .
    environment >"$workspace/env.new"
  else
    local packages=(.)
    # The wheels have no tf2_msgs. Any other ROS does, and must keep its own.
    [[ $ros != wheels || -d $venv/share/tf2_msgs ]] || packages+=(scripts/tf2_msgs)
    python -m colcon --log-base "$workspace/log" build --base-paths "${packages[@]}" --symlink-install \
      --build-base "$workspace/build" --install-base "$workspace/install" --cmake-force-configure \
      --cmake-args -DPython3_EXECUTABLE="$venv/bin/python" -DCMAKE_BUILD_TYPE=Release
    local script=setup.sh # which also sources the ROS that it was built on
    [ "$ros" = wheels ] && script=local_setup.sh
    {
      printf 'COLCON_CURRENT_PREFIX=%q\n. %q\n' "$workspace/install" "$workspace/install/$script"
      environment
    } >"$workspace/env.new"
  fi
  mv "$workspace/env.new" "$workspace/env.sh"
}

sources() {
  cat CMakeLists.txt package.xml msg/*.msg scripts/setup.sh
  grep -l '^def main(' seaair_tracker/nodes/*.py
  find seaair_tracker config launch gazebo -type f ! -name '*.pyc' 2>/dev/null | sort
}

[ -x "$venv/bin/python" ] || rm -f "$workspace/create.done"
step create "$root $version $ros" "Creating .venv (Python $version, ROS: $ros)"
step libraries "$(cat requirements*.txt | cksum)" "Installing libraries, which takes a minute or two"
step build "$(sources | cksum)" "Building"
[ "$ros" != none ] || echo "Set up without ROS 2, because $reason."
