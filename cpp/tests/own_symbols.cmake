# Fails if the kernels of one instruction set define a function outside their namespace. The linker
# keeps one copy of such a function, and could hand an AVX copy to a processor without AVX.
execute_process(COMMAND ${NM} --defined-only ${OBJECTS} OUTPUT_VARIABLE listing
                COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " [TW] _Z[^\n]+" functions "${listing}")
if(NOT functions)
  message(FATAL_ERROR "nm listed no function")
endif()
string(LENGTH ${ISA} length)
list(FILTER functions EXCLUDE REGEX "7ppgfast${length}${ISA}")
if(functions)
  message(FATAL_ERROR "Shared between instruction sets: ${functions}")
endif()
