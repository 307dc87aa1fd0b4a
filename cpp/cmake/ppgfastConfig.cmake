include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/ppgfastTargets.cmake")

# The static library needs the C++ runtime, which a project written in C alone would not link.
get_target_property(_ppgfast_type ppgfast::ppgfast TYPE)
if(_ppgfast_type STREQUAL "STATIC_LIBRARY" AND NOT CMAKE_CXX_COMPILER_LOADED)
  enable_language(CXX)
endif()
unset(_ppgfast_type)
