// One level of a tree of wavelet packets: every node is split, and not the approximation alone.
#pragma once

#include "src/wavelet/analysis.hpp"
#include "src/wavelet/synthesis.hpp"

namespace ppgfast::dwt {

// Parent i, of `length` values, has the children 2i (its approximation) and 2i + 1 (its detail).
// The nodes of each level lie one after another.
template <class T>
class PacketLevelPlan {
 public:
  PacketLevelPlan(const Wavelet& wavelet, std::size_t length, Mode mode, std::size_t parents,
                  Isa isa)
      : bank_(wavelet, isa),
        pyramid_(checked_length(length), 1, bank_.taps, mode),
        schedule_(parents, length, 0, pyramid_.task_values() * sizeof(T)) {}

  std::size_t child_length() const { return pyramid_.length(1); }
  Needs needs() const { return schedule_.needs(); }

  void forward(const T* parents, T* children, Workspace& workspace) const {
    schedule_.run(workspace, [&](std::size_t node, std::byte* /*memory*/, const Tasks& tasks) {
      T* approx = children + 2 * node * child_length();
      T* const details[] = {nullptr, approx + child_length()};
      analyze<T>(bank_, pyramid_, parents + node * pyramid_.length(0), approx, details, nullptr,
                 tasks);
    });
  }

  void inverse(const T* children, T* parents, Workspace& workspace) const {
    schedule_.run(workspace, [&](std::size_t node, std::byte* /*memory*/, const Tasks& tasks) {
      const T* approx = children + 2 * node * child_length();
      const auto details = [&](Index /*level*/, Range range, T* /*buffer*/) {
        return approx + child_length() + range.begin;
      };
      synthesize<T>(bank_, pyramid_, approx, details, parents + node * pyramid_.length(0), nullptr,
                    tasks);
    });
  }

 private:
  FilterBank<T> bank_;
  Pyramid pyramid_;
  Schedule schedule_;
};

}  // namespace ppgfast::dwt
