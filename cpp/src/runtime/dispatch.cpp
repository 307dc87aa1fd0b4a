#include "src/runtime/dispatch.hpp"

#include "src/runtime/require.hpp"

namespace ppgfast {

#define PPGFAST_DECLARE_TABLE(isa)      \
  namespace isa {                       \
  template <class T>                    \
  const KernelTable<T>& kernel_table(); \
  }
PPGFAST_DECLARE_TABLE(scalar)
PPGFAST_DECLARE_TABLE(sse2)
PPGFAST_DECLARE_TABLE(avx2)
PPGFAST_DECLARE_TABLE(avx512)
PPGFAST_DECLARE_TABLE(neon)
PPGFAST_DECLARE_TABLE(wasm)

namespace {

constexpr Isa kSlowestFirst[] = {Isa::scalar, Isa::sse2, Isa::neon,
                                 Isa::wasm,   Isa::avx2, Isa::avx512};

// The kernels for `isa`, or null if this build lacks them or this processor cannot run them.
template <class T>
const KernelTable<T>* find_table(Isa isa) {
#ifdef PPGFAST_HAS_SSE2
  __builtin_cpu_init();  // needed if a static initialiser calls us before libgcc has run its own
  const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool has_avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                          __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
  if (isa == Isa::avx512 && has_avx2 && has_avx512) return &avx512::kernel_table<T>();
  if (isa == Isa::avx2 && has_avx2) return &avx2::kernel_table<T>();
  if (isa == Isa::sse2) return &sse2::kernel_table<T>();
#endif
#ifdef PPGFAST_HAS_NEON
  if (isa == Isa::neon) return &neon::kernel_table<T>();
#endif
#ifdef PPGFAST_HAS_WASM
  if (isa == Isa::wasm) return &wasm::kernel_table<T>();
#endif
  return isa == Isa::scalar ? &scalar::kernel_table<T>() : nullptr;
}

}  // namespace

std::vector<Isa> supported_isas() {
  std::vector<Isa> found;
  for (const Isa isa : kSlowestFirst) {
    if (find_table<float>(isa) != nullptr) found.push_back(isa);
  }
  return found;
}

Isa best_isa() noexcept {
  Isa best = Isa::scalar;
  for (const Isa isa : kSlowestFirst) {
    if (find_table<float>(isa) != nullptr) best = isa;
  }
  return best;
}

std::string_view name_of(Isa isa) noexcept {
  switch (isa) {
    case Isa::scalar:
      return "scalar";
    case Isa::sse2:
      return "sse2";
    case Isa::avx2:
      return "avx2";
    case Isa::avx512:
      return "avx512";
    case Isa::neon:
      return "neon";
    case Isa::wasm:
      return "wasm";
  }
  return "unknown";
}

template <class T>
const KernelTable<T>& kernels_for(Isa isa) {
  const KernelTable<T>* table = find_table<T>(isa);
  require(table != nullptr, "the instruction set ", name_of(isa), " cannot run on this machine");
  return *table;
}

template const KernelTable<float>& kernels_for(Isa);
template const KernelTable<double>& kernels_for(Isa);

}  // namespace ppgfast
