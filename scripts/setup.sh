#!/usr/bin/env bash
# Make .venv with the locked packages, and build the ROS packages into install/.
# Usage: scripts/setup.sh [all]    `all` adds what training and the tests need.
set -eo pipefail
cd "$(dirname "$0")/.."
root=$(pwd -P)
venv=$root/.venv
python=${PYTHON:-python3}
unset _ROS_WHEELS_BOOTSTRAP_COMPLETE

fail() {
    echo "make setup: $*" >&2
    exit 1
}

# Run a command, and show its output only if it fails.
quietly() {
    "$@" >log/setup.log 2>&1 || { cat log/setup.log >&2 && fail "\`$*\` failed"; }
}

# Print the folder that holds the rclpy of a sourced ROS 2. The wheels behind an env.sh do not count.
installed_ros() {
    "$python" - <<'PYTHON'
import importlib.util, os, pathlib
spec = importlib.util.find_spec("rclpy")
if spec and spec.origin and os.environ.get("AMENT_PREFIX_PATH"):
    folder = pathlib.Path(spec.origin).parents[1]
    if not any((parent / "ros.sh").exists() for parent in folder.parents):
        print(folder)
PYTHON
}

# Print the shell line that puts a folder first in a search path.
prepend() {
    printf 'export %s=%q${%s:+:$%s}\n' "$1" "$2" "$1" "$1"
}

make_venv() {
    "$python" -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 13))' ||
        fail "needs Python 3.10 to 3.13; name one with PYTHON=python3.12"
    [ -n "$ros" ] || [ "$(uname -sm)" = "Linux x86_64" ] ||
        fail "the ROS 2 wheels are for Linux on x86-64; install ROS 2 Jazzy and source its setup.bash first"
    local base_python
    base_python=$("$python" -c 'import os, sys; print(os.path.realpath(sys.executable))')
    rm -rf "$venv" build install
    quietly "$base_python" -m venv ${ros:+--system-site-packages} "$venv"
    local site
    site=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
    {
        printf 'export VIRTUAL_ENV=%q\n' "$venv"
        prepend PATH "$venv/bin"
        if [ -n "$ros" ]; then
            echo "$ros" >"$site/ros.pth"
            local underlay=${ros%%/lib/python*}/setup.sh
            [ ! -f "$underlay" ] || printf 'AMENT_CURRENT_PREFIX=%q; . %q\n' "${underlay%/*}" "$underlay"
            # `ros2 launch` runs on the system's Python, and the launch file needs our packages.
            prepend PYTHONPATH "$site"
        else
            prepend AMENT_PREFIX_PATH "$venv"
            prepend CMAKE_PREFIX_PATH "$venv"
            echo 'export ROS_AUTOMATIC_DISCOVERY_RANGE=${ROS_AUTOMATIC_DISCOVERY_RANGE:-LOCALHOST}'
        fi
    } >"$venv/ros.sh"
    echo "$root ${ros:-wheels}" >"$venv/made-for"
}

# Install a lock file, unless it is installed as it stands.
install_locked() {
    local lock=requirements/$1.txt stamp=$venv/$1.txt wanted=$venv/wanted.txt
    cmp -s "$lock" "$stamp" && return
    echo "Installing $lock"
    cp "$lock" "$wanted"
    if [ -n "$ros" ]; then # its messages were compiled against its own numpy
        sed -i '/^numpy==/d' "$wanted"
        "$python" -c 'import numpy; print(f"numpy=={numpy.__version__}")' >>"$wanted"
    fi
    quietly "$venv/bin/python" -m pip install --no-compile -r "$wanted"
    # pip would compile the packages' own tests too. It works on one core, so this runs beside the next step.
    wait
    "$venv/bin/python" -m compileall -qq -j 0 -x '/site-packages/.*/tests/' "$venv/lib" >/dev/null 2>&1 &
    if [ "$1" = ros-wheels ]; then repair_cmake_paths; fi
    cp "$lock" "$stamp"
}

# The wheels' CMake files hold the paths of the machine that built them.
repair_cmake_paths() {
    local include
    include=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
    { grep -rlZ /opt/python/cp3 "$venv/share" || true; } | xargs -0 -r sed -i -E \
        -e "s|/opt/python/cp3[^/]*/include/python3\.[0-9]+|$include|g" -e "s|/opt/python/cp3[^/\";]*|$venv|g"
}

# No wheel has tf2_msgs. Its TFMessage has one field, and a type of the same name and fields is the same type.
install_tf_message() {
    local folder=$venv/tf2_msgs
    [ ! -f "$folder/installed" ] || return 0
    echo "Building the message of TF"
    mkdir -p "$folder/msg"
    echo 'geometry_msgs/TransformStamped[] transforms' >"$folder/msg/TFMessage.msg"
    sed -e 's/exogait_msgs/tf2_msgs/; s/std_msgs/geometry_msgs/' src/exogait_msgs/package.xml >"$folder/package.xml"
    cat >"$folder/CMakeLists.txt" <<'CMAKE'
cmake_minimum_required(VERSION 3.20)
project(tf2_msgs)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()
CMAKE
    quietly cmake -S "$folder" -B "$folder/build" -DBUILD_TESTING=OFF \
        "-DCMAKE_INSTALL_PREFIX=$venv" "-DPython3_EXECUTABLE=$venv/bin/python"
    quietly cmake --build "$folder/build" --parallel 2 --target install
    touch "$folder/installed"
}

for tool in cmake c++; do
    command -v $tool >/dev/null || fail "needs $tool to build the messages: apt install cmake g++ python3-dev"
done
mkdir -p log
exec 9>log/setup.lock && flock 9

ros=$(installed_ros)
made_for=$(cat "$venv/made-for" 2>/dev/null || true)
if [ -z "$ros" ] && [[ $made_for == "$root /"* ]]; then ros=${made_for#"$root "}; fi
[ "$made_for" = "$root ${ros:-wheels}" ] || make_venv
echo "Using ${ros:+the ROS 2 installed in }${ros:-ROS 2 Jazzy from wheels}"

install_locked run
[ -n "$ros" ] || install_locked ros-wheels
. "$venv/ros.sh"
python -c 'import colcon_ros' 2>/dev/null || fail "needs colcon: apt install python3-colcon-common-extensions"
[ -n "$ros" ] || install_tf_message
if [ "${1:-}" = all ]; then install_locked test; fi

echo "Building the ROS packages"
options=("-DPython3_EXECUTABLE=$venv/bin/python")
[ -n "$ros" ] || options+=("-DCMAKE_PROJECT_INCLUDE=$root/scripts/quick_messages.cmake") # it fits the locked generators
quietly python -m colcon build --base-paths src --symlink-install --cmake-args "${options[@]}"
python -m compileall -q src install >/dev/null || true # the nodes start faster
wait
echo "Ready: source env.sh"
