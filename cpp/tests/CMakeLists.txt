if(PPGFAST_TESTS)
  file(GLOB test_sources CONFIGURE_DEPENDS *_test.cpp)
  add_executable(ppgfast_tests main.cpp ${test_sources})
  ppgfast_configure(ppgfast_tests)
  target_link_libraries(ppgfast_tests PRIVATE ppgfast::ppgfast Threads::Threads)
  if(EMSCRIPTEN)
    target_compile_options(ppgfast_tests PRIVATE -msimd128)
    target_link_options(ppgfast_tests PRIVATE -sALLOW_MEMORY_GROWTH -sSINGLE_FILE -sEXIT_RUNTIME)
  endif()
  add_test(NAME library COMMAND ppgfast_tests)

  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    get_property(isas GLOBAL PROPERTY PPGFAST_ISAS)
    foreach(isa IN LISTS isas)
      add_test(NAME ${isa}_keeps_to_its_namespace
               COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} -DISA=${isa}
                       "-DOBJECTS=$<TARGET_OBJECTS:ppgfast_${isa}>"
                       -P ${CMAKE_CURRENT_SOURCE_DIR}/own_symbols.cmake)
    endforeach()
  endif()
endif()

if(PPGFAST_FUZZ)
  foreach(fuzzer c_api_fuzz monitor_fuzz)
    add_executable(${fuzzer} ${fuzzer}.cpp)
    ppgfast_configure(${fuzzer})
    target_link_libraries(${fuzzer} PRIVATE ppgfast::ppgfast -fsanitize=fuzzer)
  endforeach()
endif()
