#!/usr/bin/env bash
# clang-format on all C and C++, and clang-tidy on the library and its bindings.
set -euo pipefail
cd "$(dirname "$0")/.."

find cpp examples -name '*.[ch]' -o -name '*.[ch]pp' | xargs clang-format --dry-run --Werror

flags=(-std=c++17 -Icpp -Icpp/include)
for include in $(python -m pybind11 --includes); do flags+=(-isystem "${include#-I}"); done
if [[ $(uname -m) == x86_64 ]]; then
  kernel_flags=(-DPPGFAST_ISA=avx2 -DPPGFAST_VECTOR_BYTES=32 -mavx2 -mfma)
else
  kernel_flags=(-DPPGFAST_ISA=neon -DPPGFAST_VECTOR_BYTES=16)
fi

tidy() {
  local folder=$1
  shift
  find "$folder" -name '*.cpp' | xargs -P "$(getconf _NPROCESSORS_ONLN)" -I{} \
    clang-tidy --quiet {} -- "${flags[@]}" "$@"
}
tidy cpp/kernels "${kernel_flags[@]}"
tidy cpp/src
tidy cpp/bindings
