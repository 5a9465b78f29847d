# Source this file from bash or zsh, after `make setup`, to put exogait and its ROS packages in the shell.

_exogait_root=$(cd "$(dirname "${BASH_SOURCE[0]:-$0}")" >/dev/null && pwd -P)

if [ ! -f "$_exogait_root/install/local_setup.sh" ]; then
    echo "exogait is not set up: run \`make setup\` in $_exogait_root" >&2
    unset _exogait_root
    return 1
fi

# ROS's scripts read variables that are not set.
case $- in *u*) _exogait_nounset=u && set +u ;; *) _exogait_nounset= ;; esac
. "$_exogait_root/.venv/ros.sh"
COLCON_CURRENT_PREFIX=$_exogait_root/install
. "$_exogait_root/install/local_setup.sh"
[ -z "$_exogait_nounset" ] || set -u

unset COLCON_CURRENT_PREFIX _exogait_nounset _exogait_root
