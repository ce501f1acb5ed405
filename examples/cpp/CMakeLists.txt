cmake_minimum_required(VERSION 3.26)
project(fit_garch LANGUAGES CXX)

add_subdirectory(../.. volcast EXCLUDE_FROM_ALL)
add_executable(fit_garch fit_garch.cpp)
target_link_libraries(fit_garch PRIVATE volcast::core)
