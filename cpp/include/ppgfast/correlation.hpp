// Template search: Pearson's r of a template with every window of a signal, and the best matches.
#pragma once

#include <cstddef>
#include <memory>
#include <stdexcept>

#include "ppgfast/export.h"
#include "ppgfast/isa.hpp"
#include "ppgfast/workspace.hpp"

namespace ppgfast {

// Thrown for a template that is constant or not finite.
class PPGFAST_API UnusableTemplate : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

// Correlates a bank of templates with signals of one length. T is float or double.
//
// A constant window gives 0, a window that holds a NaN or an infinity gives NaN, and any other is
// within 1e-9 (double) or 1e-3 (float) of its exact r, whatever lies around it.
template <class T>
class PPGFAST_API CorrelationPlan {
 public:
  // Copies `count` templates of `width` samples, which lie one after another. They may be of
  // either type. Throws std::invalid_argument unless 2 <= width <= length.
  CorrelationPlan(const float* templates, std::size_t count, std::size_t width, std::size_t length,
                  Isa isa = best_isa());
  CorrelationPlan(const double* templates, std::size_t count, std::size_t width, std::size_t length,
                  Isa isa = best_isa());

  // length - width + 1
  std::size_t windows() const noexcept;

  Needs needs(std::size_t signals = 1) const;

  // Reads `signals` by `length` samples and writes `signals` by `count` by windows() values. The
  // two arrays must not overlap.
  void run(const T* x, T* r, Workspace& workspace, std::size_t signals = 1) const;

 private:
  struct Impl;
  std::shared_ptr<const Impl> impl_;
};

// The most matches that `windows` values of r can hold.
PPGFAST_API std::size_t most_matches(std::size_t windows, std::size_t spacing);

// Takes the highest r of at least `min_r` (the earliest of equals), rules out all that is nearer
// to it than `spacing`, and repeats. With the template's width as `spacing`, no matches overlap.
// Writes their positions in ascending order to `index`, which has room for most_matches(), and
// returns their count. It takes linear time and allocates nothing.
template <class T>
PPGFAST_API std::size_t select_matches(const T* r, std::size_t windows, std::size_t spacing,
                                       double min_r, std::size_t* index);

}  // namespace ppgfast
