cmake_minimum_required(VERSION 3.21...4.0)

file(STRINGS cpp/include/ppgfast/version.h version_line REGEX "define PPGFAST_VERSION \"")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
# The system's C++ library has had aligned `new` since this version. Arm Macs begin at 11.
if(NOT DEFINED ENV{MACOSX_DEPLOYMENT_TARGET} AND CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  set(CMAKE_OSX_DEPLOYMENT_TARGET 10.14 CACHE STRING "The oldest macOS to run on")
endif()
project(ppgfast VERSION ${version} LANGUAGES NONE)

if(SKBUILD)
  # Without a compiler the package is installed without its core, and runs on numba.
  include(CheckLanguage)
  check_language(CXX)
  if(NOT CMAKE_CXX_COMPILER)
    message(WARNING "No C++ compiler was found: ppgfast will run on its slower numba backend.")
    return()
  endif()
  set(PPGFAST_PYTHON ON)
endif()
enable_language(CXX)

option(PPGFAST_PYTHON "Build the Python extension" OFF)
option(PPGFAST_TESTS "Build the C++ tests" OFF)
option(PPGFAST_FUZZ "Build the fuzzers of the C interface (needs Clang)" OFF)
option(PPGFAST_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
if(PPGFAST_TESTS)
  enable_testing()
endif()

add_subdirectory(cpp)
