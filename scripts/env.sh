# shellcheck shell=bash
# `source scripts/env.sh`, in bash or zsh, after `make setup`: puts seaair, python, rclpy and the
# messages on the path.

_seaair_root=$(cd "$(dirname "${BASH_SOURCE[0]:-$0}")/.." >/dev/null && pwd)
if [ ! -f "$_seaair_root/.workspace/env.sh" ]; then
  echo "seaair_tracker is not set up yet: run 'make setup' in $_seaair_root" >&2
  return 1
fi
. "$_seaair_root/.workspace/env.sh"
# The checkout comes first, so that a new source file needs no build.
export PYTHONPATH="$_seaair_root${PYTHONPATH:+:$PYTHONPATH}"
unset _seaair_root
