#!/usr/bin/env bash
# Builds and tests the C++ library alone, in each of the ways that the arguments name.
#
#   installed       a shared library: its tests, its exports, and the examples against its install
#   subdirectory    the examples with add_subdirectory, then against the installed static library
#   compatible      the last release's examples and tests, against today's headers and library
#   gcc-address, clang-address, gcc-thread, clang-thread     the tests under a sanitizer
#   aarch64, no-avx the tests on an emulated processor, from an x86-64 machine
#   windows         the tests as a DLL and a program of MinGW's, under Wine
#   wasm            the tests as WebAssembly with SIMD, under Node; and the build of the web example
#   macos           the library and the tests, compiled and linked for both processors, and not run
#   fuzz            libFuzzer on the plans and on the monitor, for FUZZ_SECONDS each; or on FUZZERS
#
# Beyond g++ and pkgconf, these need Debian's clang and libclang-rt-dev; qemu-user and
# g++-aarch64-linux-gnu; g++-mingw-w64-x86-64-posix, wine and wine64; emscripten; and PyPI's ziglang.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
release=f5d45cc

build() {
  local source=$1 folder=$2
  shift 2
  cmake -S "$source" -B "$folder" -G Ninja --log-level=WARNING "$@"
  cmake --build "$folder" --parallel "$(getconf _NPROCESSORS_ONLN)" -- --quiet
}

run_tests() { ctest --test-dir "$1" --output-on-failure --no-tests=error "${@:2}"; }

build_tests() { build . "$out" -DPPGFAST_TESTS=ON -DPPGFAST_WERROR=ON "$@"; }

examples_against_install() {
  cmake --install "$1" --prefix "$out/prefix" >/dev/null
  build examples "$out/examples" -DCMAKE_PREFIX_PATH="$out/prefix"
  run_tests "$out/examples"
  # A C program must also build from what pkg-config says.
  local flags
  flags=$(PKG_CONFIG_PATH=$(echo "$out"/prefix/lib*/pkgconfig) pkgconf --cflags --libs ppgfast)
  cc examples/live_pulse.c $flags -o "$out/by_pkg_config"
  LD_LIBRARY_PATH=$(echo "$out"/prefix/lib*) "$out/by_pkg_config" "$out/examples/pulses.txt" |
    cmp - <("$out/examples/live_pulse" "$out/examples/pulses.txt")
}

# Each exported name must be a C function, or belong to a type or function of a public header.
check_exports() {
  local name
  for name in $(nm -DC --defined-only "$1" | cut -d' ' -f3- |
    sed -E 's/^(typeinfo (name )?for|vtable for|unsigned long) //; s/^ppgfast:://; s/[^A-Za-z0-9_].*//' |
    sort -u); do
    grep -rqE "PPGFAST_API .*\b$name\b" cpp/include || {
      echo "the shared library exports $name, which is not public" >&2
      return 1
    }
  done
}

# CMake wants each tool as one program.
write_zig_tools() {
  local tool
  mkdir -p "$out"
  for tool in "c++ -target $1 -g0" ar ranlib; do
    printf '#!/bin/sh\nexec python -m ziglang %s "$@"\n' "$tool" >"$out/zig-${tool%% *}"
    chmod +x "$out/zig-${tool%% *}"
  done
}

sanitize="-O1 -g1 -fno-sanitize-recover=all"
for way in "$@"; do
  out=$root/build/$way
  compiler=$([[ $way == clang-* || $way == fuzz ]] && echo clang++ || echo g++)
  sanitized=(-DCMAKE_CXX_COMPILER="$compiler" -DCMAKE_BUILD_TYPE=None)
  case $way in
    installed)
      build_tests -DBUILD_SHARED_LIBS=ON
      run_tests "$out"
      check_exports "$out/cpp/libppgfast.so"
      examples_against_install "$out"
      ;;
    subdirectory)
      build examples "$out" -DPPGFAST_SOURCE="$root" -DCMAKE_BUILD_TYPE=Release
      run_tests "$out"
      examples_against_install "$out"
      ;;
    compatible)
      mkdir -p "$out/release"
      git archive "$release" cpp/tests cpp/src examples | tar -x -C "$out/release"
      build . "$out" -DBUILD_SHARED_LIBS=ON -DPPGFAST_WERROR=ON
      cmake --install "$out" --prefix "$out/prefix" >/dev/null
      build "$out/release/examples" "$out/examples" -DCMAKE_PREFIX_PATH="$out/prefix"
      run_tests "$out/examples"
      # The test of the FFT is left out, since it is not written against the public headers.
      c++ -std=c++17 -O1 -I"$out/prefix/include" -I"$out/release/cpp" -o "$out/release_tests" \
        "$out"/release/cpp/tests/{main,{c_api,correlation,scalogram,wavelet,workspace}_test}.cpp \
        -L"$out/cpp" -Wl,-rpath,"$out/cpp" -lppgfast -pthread
      "$out/release_tests"
      ;;
    *-address | *-thread)
      kinds=$([[ $way == *-address ]] && echo address,undefined || echo thread)
      build_tests "${sanitized[@]}" -DCMAKE_CXX_FLAGS="$sanitize -fsanitize=$kinds"
      "$out/cpp/tests/ppgfast_tests"
      ;;
    aarch64)
      build_tests -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
        -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++
      qemu-aarch64 -L /usr/aarch64-linux-gnu "$out/cpp/tests/ppgfast_tests"
      ;;
    no-avx)
      build_tests
      qemu-x86_64 -cpu Nehalem "$out/cpp/tests/ppgfast_tests"
      ;;
    windows)
      compiler=x86_64-w64-mingw32-g++-posix
      build_tests -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_CXX_COMPILER=$compiler -DBUILD_SHARED_LIBS=ON
      dlls=$out/cpp
      for dll in libstdc++-6.dll libwinpthread-1.dll; do
        dlls+=";$(dirname "$($compiler -print-file-name=$dll)")"
      done
      WINEPREFIX=$out/wine WINEDEBUG=-all WINEPATH=$dlls wine "$out/cpp/tests/ppgfast_tests.exe"
      ;;
    wasm)
      # Debian's Emscripten needs Debian's modules, where a Node from elsewhere does not look.
      export NODE_PATH=${NODE_PATH:-/usr/share/nodejs}
      toolchain=$(em-config EMSCRIPTEN_ROOT)/cmake/Modules/Platform/Emscripten.cmake
      build_tests --toolchain "$toolchain"
      node "$out/cpp/tests/ppgfast_tests.js"
      cmake --install "$out" --prefix "$out/prefix" >/dev/null
      build examples "$out/examples" --toolchain "$toolchain" -DCMAKE_BUILD_TYPE=Release \
        -Dppgfast_DIR="$out/prefix/lib/cmake/ppgfast"
      ;;
    macos)
      for target in x86_64-macos.10.14 aarch64-macos.11.0; do
        out=$root/build/macos/$target
        write_zig_tools "$target"
        build_tests -DCMAKE_SYSTEM_NAME=Darwin -DCMAKE_CXX_COMPILER="$out/zig-c++" \
          -DCMAKE_AR="$out/zig-ar" -DCMAKE_RANLIB="$out/zig-ranlib" -DCMAKE_INSTALL_NAME_TOOL=unused \
          -DCMAKE_OSX_DEPLOYMENT_TARGET= # which the target names
        echo "compiled and linked for $target"
      done
      ;;
    fuzz)
      build . "$out" "${sanitized[@]}" -DPPGFAST_FUZZ=ON \
        -DCMAKE_CXX_FLAGS="$sanitize -fsanitize=fuzzer-no-link,address,undefined"
      for fuzzer in ${FUZZERS:-c_api_fuzz monitor_fuzz}; do
        mkdir -p "$out/corpus/$fuzzer"
        "$out/cpp/tests/$fuzzer" -max_total_time="${FUZZ_SECONDS:-600}" -timeout=60 \
          -len_control=0 -max_len=600 -artifact_prefix="$out/" "$out/corpus/$fuzzer"
      done
      ;;
    *)
      echo "unknown way: $way" >&2
      exit 2
      ;;
  esac
done
