// What the engines of plain loops over one signal share.
#pragma once

#include <algorithm>
#include <cstddef>

#include "bindings/support.hpp"
#include "kernels/series/api.hpp"
#include "src/runtime/aligned.hpp"
#include "src/series/searches.hpp"

namespace ppgfast::bindings {

inline std::size_t size_of(const py::array& array) {
  return static_cast<std::size_t>(array.size());
}

inline series::Signal signal_of(const py::array& x) {
  return {input<double>(x, size_of(x)), x.size()};
}

// Callers work on blocks that fit the cache, so one thread is used.
class LoopEngine : public Engine {
 public:
  using Engine::Engine;

 protected:
  // Calls body(first, stop, scratch) on ranges that cover [0, count), without the GIL.
  template <class Body>
  void in_tasks(std::size_t count, std::size_t scratch_values, const Body& body) const {
    const std::size_t bytes = scratch_values * sizeof(double);
    run(Needs{bytes, 0, 1}, [&](Workspace& workspace) {
      workspace.run(ceil_div(count, kTask), bytes, [&](std::size_t task, std::byte* scratch) {
        body(task * kTask, std::min(count, (task + 1) * kTask), reinterpret_cast<double*>(scratch));
      });
    });
  }

  template <class Body>
  void for_each(std::size_t count, const Body& body) const {
    in_tasks(count, 0, [&](std::size_t first, std::size_t stop, double* /*scratch*/) {
      for (std::size_t i = first; i < stop; ++i) body(i);
    });
  }

 private:
  // Outputs per task. Ctrl-C is noticed between tasks.
  static constexpr std::size_t kTask = 64 * kFirTile;
};

}  // namespace ppgfast::bindings
