cmake_minimum_required(VERSION 3.20)
project(exogait_bringup NONE)

find_package(ament_cmake REQUIRED)

file(REAL_PATH "${CMAKE_CURRENT_SOURCE_DIR}/../.." root)
install(DIRECTORY "${root}/launch" "${root}/config" DESTINATION share/${PROJECT_NAME})

ament_package()
