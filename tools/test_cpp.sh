#!/usr/bin/env bash
# Builds and tests the C++ library alone, in each of the ways that the arguments name.
#
#   installed       a shared library: its tests, its exports, and the examples against its install
#   subdirectory    the examples with add_subdirectory, then against the installed static library
#   gcc-address, clang-address, gcc-thread, clang-thread     the tests under a sanitizer
#   aarch64, no-avx the tests on an emulated processor, from an x86-64 machine
#   fuzz            libFuzzer on the C interface, for FUZZ_SECONDS
#
# Beyond g++, these need Debian's clang, libclang-rt-dev, qemu-user and g++-aarch64-linux-gnu.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD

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
    fuzz)
      build . "$out" "${sanitized[@]}" -DPPGFAST_FUZZ=ON \
        -DCMAKE_CXX_FLAGS="$sanitize -fsanitize=fuzzer-no-link,address,undefined"
      mkdir -p "$out/corpus"
      "$out/cpp/tests/ppgfast_fuzz" -max_total_time="${FUZZ_SECONDS:-600}" -timeout=60 \
        -len_control=0 -max_len=600 -artifact_prefix="$out/" "$out/corpus"
      ;;
    *)
      echo "unknown way: $way" >&2
      exit 2
      ;;
  esac
done
