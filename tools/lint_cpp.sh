#!/usr/bin/env bash
# clang-format on all C and C++, and clang-tidy on the library and its bindings.
# With arguments, clang-tidy checks only those .cpp files, named from the repository's root.
set -euo pipefail
cd "$(dirname "$0")/.."

find cpp examples -name '*.[ch]' -o -name '*.[ch]pp' | xargs clang-format --dry-run --Werror

flags="-std=c++17 -Icpp -Icpp/include"
for include in $(python -m pybind11 --includes); do flags+=" -isystem ${include#-I}"; done
if [[ $(uname -m) == x86_64 ]]; then
  kernel_flags="-DPPGFAST_ISA=avx2 -DPPGFAST_VECTOR_BYTES=32 -mavx2 -mfma"
else
  kernel_flags="-DPPGFAST_ISA=neon -DPPGFAST_VECTOR_BYTES=16"
fi

# All files go through one queue, with the slowest folder first, so that no core waits at the end.
for file in ${*:-$(find cpp/bindings cpp/kernels cpp/src -name '*.cpp')}; do
  if [[ $file == cpp/kernels/* ]]; then
    echo "$file -- $flags $kernel_flags"
  else
    echo "$file -- $flags"
  fi
done | xargs -P "$(getconf _NPROCESSORS_ONLN)" -L 1 clang-tidy --quiet
