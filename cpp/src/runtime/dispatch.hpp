// Run-time choice among the compiled copies of the kernels.
#pragma once

#include "kernels/table.hpp"
#include "ppgfast/isa.hpp"

namespace ppgfast {

// The kernels for float or double. Throws std::invalid_argument if `isa` cannot run here.
template <class T>
const KernelTable<T>& kernels_for(Isa isa);

}  // namespace ppgfast
