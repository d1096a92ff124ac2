#!/usr/bin/env bash
# Install the last commit as users would, outside the checkout, and try it. Name parts to run only
# those: wheel, git, oldest, newest, system, colcon, jazzy. PYTHON_OLDEST, PYTHON_NEWEST and
# PYTHON_JAZZY choose interpreters.
set -eo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git clone -q "$root" "$scratch/source"
cd "$scratch"
export OPENBLAS_NUM_THREADS=1 ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST PIP_DISABLE_PIP_VERSION_CHECK=1

# environment PYTHON REQUIREMENT...: enter a new one, which has no ROS.
environment() {
  unset PYTHONPATH
  "$1" -m venv --clear venv
  PATH=$scratch/venv/bin:$PATH
  pip install -q "${@:2}"
}

simulate_and_replay() {
  python -c 'import importlib.util as u; assert not u.find_spec("rclpy")'
  rm -rf run again
  seaair simulate rough --set duration=10 --record --out run
  seaair replay run/bag --out again
  test -s run/report.html -a -s again/report.html
}

core_tests() { (cd source && python -m pytest -q -n auto --maxprocesses 4 -m "not ros"); }

wheel() {
  environment python3 wheel
  pip wheel -q --no-deps -w dist ./source
  pip install -q dist/*.whl
  simulate_and_replay
}

git_url() {
  environment python3 "git+file://$root"
  simulate_and_replay
}

oldest() {
  environment "${PYTHON_OLDEST:-python3.10}" ./source "numpy==1.21.*" "scipy==1.8.*" \
    "matplotlib==3.5.*" pytest pytest-xdist hypothesis filterpy tmm
  core_tests
}

newest() {
  environment "${PYTHON_NEWEST:-python3.13}" ./source pytest pytest-xdist hypothesis filterpy tmm
  core_tests
}

# What rosdep would supply, with no ROS: the distribution's own Python and libraries, and no pip's.
system() {
  local packages=(python3-{numpy,scipy,joblib,matplotlib,yaml,tqdm,transforms3d})
  packages+=(python3-{bs4,dateutil,nmea2,pymap3d})
  dpkg -s "${packages[@]}" >/dev/null || { echo "first: sudo apt install ${packages[*]}"; return 1; }
  export PYTHONPATH=$scratch/source PYTHONNOUSERSITE=1
  seaair() { /usr/bin/python3 -m seaair_tracker "$@"; }
  seaair simulate crowded --set duration=10 --out crowded
  seaair compare faceted --seeds 2 --set duration=3 --out compared
  seaair reproduce --quick --out reproduced
  test -s crowded/report.html -a -s compared/report.html -a -s reproduced/report.html
  if seaair check crowded 2>said; then return 1; fi
  grep -x 'seaair: error: this needs the library rosbags: PIP_BREAK_SYSTEM_PACKAGES=1 .*' said
}

# The checkout's environment supplies ROS, but none of the checkout's own build.
colcon_workspace() {
  mkdir -p workspace/src
  if [ -z "$ROS_DISTRO" ] || [ ! -d "/opt/ros/$ROS_DISTRO" ]; then
    export AMENT_PREFIX_PATH=$root/.venv CMAKE_PREFIX_PATH=$root/.venv
    unset PYTHONPATH LD_LIBRARY_PATH
    # The wheels have no tf2_msgs, which rosdep would supply.
    [ -d "$root/.venv/share/tf2_msgs" ] || cp -r source/scripts/tf2_msgs workspace/src
  fi
  PATH=$root/.venv/bin:$PATH
  git clone -q "$root" workspace/src/seaair_tracker
  cd workspace
  python -m colcon build --cmake-args "-DPython3_EXECUTABLE=$root/.venv/bin/python"
  source install/local_setup.bash
  install/seaair_tracker/lib/seaair_tracker/seaair up --lockstep --set duration=2 --record
  timeout --preserve-status 5 install/seaair_tracker/lib/seaair_tracker/controller
  python -m colcon test --packages-select seaair_tracker \
    --return-code-on-test-failure --event-handlers console_cohesion+
}

# at_least RUN FIGURE VALUE: fail unless that run's summary reaches it.
at_least() {
  python - "$@" <<'END'
import json, pathlib, sys

run, figure, least = sys.argv[1:]
value = json.loads(pathlib.Path(run, "summary.json").read_text())[figure]
if not value >= float(least):
    sys.exit(f"{run}: {figure} is {value}, under {least}")
END
}

# Jazzy's wheels and nothing of any other ROS, on the Python that Jazzy comes with.
jazzy() {
  unset LD_LIBRARY_PATH COLCON_PREFIX_PATH ROS_DISTRO RMW_IMPLEMENTATION
  # The package is not installed by pip, which would hide colcon's copy.
  environment "${PYTHON_JAZZY:-python3.12}" -r source/scripts/requirements-jazzy.txt \
    numpy scipy transforms3d PyYAML matplotlib tqdm joblib rosbags \
    beautifulsoup4 pymap3d pynmea2 python-dateutil
  source/scripts/fix_wheels.sh "$scratch/venv"
  export AMENT_PREFIX_PATH=$scratch/venv CMAKE_PREFIX_PATH=$scratch/venv
  mkdir -p jazzy/src
  git clone -q "$root" jazzy/src/seaair_tracker
  cd jazzy
  python -m colcon build --cmake-args "-DPython3_EXECUTABLE=$scratch/venv/bin/python"
  source install/local_setup.bash
  local seaair=install/seaair_tracker/lib/seaair_tracker/seaair
  $seaair up --lockstep --set duration=10 --record --out stepped
  at_least stepped link_efficiency 0.85
  # In real time a busy machine makes commands late, so this asks only that the beam is on the boat.
  $seaair up --view --set duration=15 --out live
  at_least live link_efficiency 0.5
  $seaair up --bag stepped/bag --out played
  at_least played epochs 50
}

[ $# -gt 0 ] || set -- wheel git oldest newest system colcon jazzy
for part in "$@"; do
  echo "== $part"
  case $part in
    wheel | oldest | newest | system | jazzy) ("$part") ;;
    git) (git_url) ;;
    colcon) (colcon_workspace) ;;
    *) echo "unknown part: $part" >&2; exit 2 ;;
  esac
done
echo "Every part passed."
