#!/usr/bin/env bash
# The ROS wheels' CMake files name the include folders of the machine that built them. Put in those
# of the virtual environment $1.
set -eo pipefail
includes=$("$1/bin/python" -c \
  'import numpy, sysconfig; print(sysconfig.get_path("include"), numpy.get_include(), sep=";")')
sed -i "s|\(INTERFACE_INCLUDE_DIRECTORIES \)\"/opt/python/[^\"]*\"|\1\"$includes\"|" \
  "$1"/share/*/cmake/export_*generator_pyExport.cmake
