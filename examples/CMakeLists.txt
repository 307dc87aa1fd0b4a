# Builds against an installed ppgfast. Pass -DPPGFAST_SOURCE=<checkout> to build it in instead.
cmake_minimum_required(VERSION 3.21)
project(ppgfast_examples LANGUAGES C CXX)

if(PPGFAST_SOURCE)
  add_subdirectory(${PPGFAST_SOURCE} ppgfast)
else()
  find_package(ppgfast REQUIRED)
endif()

if(EMSCRIPTEN)
  add_subdirectory(web)
  return()
endif()

foreach(source pulse_rate.cpp count_beats.c live_pulse.c)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ppgfast::ppgfast $<$<BOOL:${UNIX}>:m>)
endforeach()

# A pulse of 20 samples, which at 25 Hz is 75 beats a minute.
string(REPLACE " " "\n" pulse "0 12 55 92 100 90 72 58 52 53 52 46 38 30 23 17 12 8 4 1 ")
string(REPEAT "${pulse}" 30 pulses)
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/pulses.txt "${pulses}")

enable_testing()
add_test(NAME pulse_rate COMMAND pulse_rate)
add_test(NAME count_beats COMMAND count_beats)
add_test(NAME live_pulse COMMAND live_pulse pulses.txt)
set_tests_properties(pulse_rate PROPERTIES PASS_REGULAR_EXPRESSION "^72 beats a minute")
set_tests_properties(count_beats PROPERTIES PASS_REGULAR_EXPRESSION "^20 beats")
set_tests_properties(live_pulse PROPERTIES PASS_REGULAR_EXPRESSION "rate,20,(75\\.0|74\\.9)")
