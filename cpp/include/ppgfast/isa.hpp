// The instruction sets that the kernels are built for.
#pragma once

#include <string_view>
#include <vector>

#include "ppgfast/export.h"

namespace ppgfast {

enum class Isa { scalar, sse2, avx2, avx512, neon, wasm };

// Those that this build holds and this processor runs, the fastest last.
PPGFAST_API std::vector<Isa> supported_isas();

// The fastest of them, which plans use unless told otherwise.
PPGFAST_API Isa best_isa() noexcept;

PPGFAST_API std::string_view name_of(Isa isa) noexcept;

}  // namespace ppgfast
