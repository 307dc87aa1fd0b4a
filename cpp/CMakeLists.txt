include(GNUInstallDirs)
find_package(Threads REQUIRED)

# The settings that every target of this project shares, and that its users do not inherit.
function(ppgfast_configure target)
  target_compile_features(${target} PRIVATE cxx_std_17)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/cpp
                                               ${PROJECT_SOURCE_DIR}/cpp/include)
  set_target_properties(${target} PROPERTIES CXX_VISIBILITY_PRESET hidden
                        VISIBILITY_INLINES_HIDDEN ON POSITION_INDEPENDENT_CODE ON)
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${PPGFAST_WERROR}>:-Werror>)
  endif()
endfunction()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(ppgfast ${sources})
add_library(ppgfast::ppgfast ALIAS ppgfast)
ppgfast_configure(ppgfast)
target_compile_features(ppgfast PUBLIC cxx_std_17)
target_include_directories(ppgfast INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(ppgfast PRIVATE Threads::Threads)
if(EMSCRIPTEN) # which otherwise ends the program at the first exception, even one that is caught
  target_compile_options(ppgfast PUBLIC -fexceptions)
  target_link_options(ppgfast PUBLIC -fexceptions)
endif()
if(BUILD_SHARED_LIBS)
  target_compile_definitions(ppgfast PUBLIC PPGFAST_SHARED)
  set_target_properties(ppgfast PROPERTIES VERSION ${PROJECT_VERSION}
                        SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    target_link_options(ppgfast PRIVATE
                        "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/cmake/exports.map")
  endif()
endif()

add_subdirectory(kernels)
if(PPGFAST_PYTHON)
  add_subdirectory(bindings)
endif()
if(PPGFAST_TESTS OR PPGFAST_FUZZ)
  add_subdirectory(tests)
endif()

if(NOT SKBUILD)
  include(CMakePackageConfigHelpers)
  set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ppgfast)
  write_basic_package_version_file(ppgfastConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
  install(TARGETS ppgfast EXPORT ppgfastTargets)
  install(DIRECTORY include/ppgfast TYPE INCLUDE)
  install(EXPORT ppgfastTargets NAMESPACE ppgfast:: DESTINATION ${package_dir})
  install(FILES cmake/ppgfastConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/ppgfastConfigVersion.cmake
          DESTINATION ${package_dir})
  include(cmake/pkgconfig.cmake)
endif()
