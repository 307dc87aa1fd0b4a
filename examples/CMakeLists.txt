# Builds against an installed ppgfast. Pass -DPPGFAST_SOURCE=<checkout> to build it in instead.
cmake_minimum_required(VERSION 3.21)
project(ppgfast_examples LANGUAGES C CXX)

if(PPGFAST_SOURCE)
  add_subdirectory(${PPGFAST_SOURCE} ppgfast)
else()
  find_package(ppgfast REQUIRED)
endif()

enable_testing()
foreach(source pulse_rate.cpp count_beats.c)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ppgfast::ppgfast $<$<BOOL:${UNIX}>:m>)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
set_tests_properties(pulse_rate PROPERTIES PASS_REGULAR_EXPRESSION "^72 beats a minute")
set_tests_properties(count_beats PROPERTIES PASS_REGULAR_EXPRESSION "^20 beats")
