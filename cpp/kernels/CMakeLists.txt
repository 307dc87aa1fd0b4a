# The kernels are compiled once for each instruction set, each time in a namespace of that name.
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS *.cpp)

function(ppgfast_add_isa isa vector_bytes)
  set(target ppgfast_${isa})
  add_library(${target} OBJECT ${kernel_sources})
  ppgfast_configure(${target})
  target_compile_definitions(${target} PRIVATE PPGFAST_ISA=${isa}
                                               PPGFAST_VECTOR_BYTES=${vector_bytes})
  if(NOT MSVC)
    # Fused multiply-adds and inline square roots, but no other licence with the arithmetic.
    target_compile_options(${target} PRIVATE -ffp-contract=fast -fno-math-errno -fno-exceptions
                                             ${ARGN})
  endif()
  # Masks are joined by & and |, and in the scalar build a mask is a bool.
  if(isa STREQUAL "scalar" AND CMAKE_CXX_COMPILER_ID MATCHES "Clang"
     AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 14)
    target_compile_options(${target} PRIVATE -Wno-bitwise-instead-of-logical)
  endif()
  string(TOUPPER ${isa} upper)
  target_compile_definitions(ppgfast PRIVATE PPGFAST_HAS_${upper})
  target_sources(ppgfast PRIVATE $<TARGET_OBJECTS:${target}>)
  set_property(GLOBAL APPEND PROPERTY PPGFAST_ISAS ${isa})
endfunction()

# Ask the compiler and not the host, so that a cross build gets the target's instruction sets.
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" PPGFAST_TARGET_X86_64)
check_cxx_symbol_exists(__aarch64__ "" PPGFAST_TARGET_AARCH64)

ppgfast_add_isa(scalar 0)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" AND NOT MSVC)
  if(PPGFAST_TARGET_X86_64)
    # On Windows, GCC aligns the stack to 16 bytes, yet spills wider vectors with aligned moves.
    if(WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
      set(unaligned_spills -Wa,-muse-unaligned-vector-move)
    endif()
    ppgfast_add_isa(sse2 16)
    ppgfast_add_isa(avx2 32 -mavx2 -mfma ${unaligned_spills})
    ppgfast_add_isa(avx512 64 -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma
                    -mprefer-vector-width=512 ${unaligned_spills})
  elseif(PPGFAST_TARGET_AARCH64)
    ppgfast_add_isa(neon 16)
  elseif(EMSCRIPTEN)
    ppgfast_add_isa(wasm 16 -msimd128)
  endif()
endif()
