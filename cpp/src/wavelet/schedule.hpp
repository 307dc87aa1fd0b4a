// How a batch is spread over threads: short signals go one to a thread, and a long one is shared.
#pragma once

#include <algorithm>
#include <cstddef>

#include "ppgfast/workspace.hpp"
#include "src/runtime/aligned.hpp"
#include "src/runtime/require.hpp"
#include "src/wavelet/range.hpp"

namespace ppgfast::dwt {

// Runs the steps of one signal: on the workspace's threads, or right here.
class Tasks {
 public:
  Tasks(Workspace* workspace, std::byte* scratch, std::size_t scratch_bytes)
      : workspace_(workspace), scratch_(scratch), scratch_bytes_(scratch_bytes) {}

  // Calls task(index, scratch) for each index below `count`.
  template <class Task>
  void run(Index count, const Task& task) const {
    if (workspace_ == nullptr) {
      for (Index index = 0; index < count; ++index) task(index, scratch_);
      return;
    }
    workspace_->run(count, scratch_bytes_, [&](std::size_t index, std::byte* scratch) {
      task(static_cast<Index>(index), scratch);
    });
  }

  // Calls task(range, scratch) on pieces of [0, length) that are short enough to interrupt.
  template <class Task>
  void cover(Index length, const Task& task) const {
    const Pieces pieces(length, Index{1} << 15);
    run(pieces.count(), [&](Index piece, std::byte* scratch) { task(pieces[piece], scratch); });
  }

 private:
  Workspace* workspace_;
  std::byte* scratch_;
  std::size_t scratch_bytes_;
};

class Schedule {
 public:
  // A signal needs `row_bytes` throughout, and each of its tasks needs `task_bytes`.
  Schedule(std::size_t rows, std::size_t length, std::size_t row_bytes, std::size_t task_bytes)
      : rows_(rows),
        rows_per_task_(ceil_div(kSamplesPerTask, length)),
        row_bytes_(round_up(row_bytes, kAlignment)),
        task_bytes_(task_bytes),
        shares_rows_(length >= 2 * kSamplesPerThread),
        threads_(std::max<std::size_t>(
            checked_product(shares_rows_ ? 1 : rows, length) / kSamplesPerThread, 1)) {
    checked_product(rows, length);
  }

  Needs needs() const {
    if (shares_rows_) return {task_bytes_, row_bytes_, threads_};
    return {row_bytes_ + task_bytes_, 0, threads_};
  }

  // Calls body(row, row_memory, tasks) for each row.
  template <class Body>
  void run(Workspace& workspace, const Body& body) const {
    if (shares_rows_) {
      for (std::size_t row = 0; row < rows_; ++row) {
        body(row, workspace.shared(row_bytes_), Tasks(&workspace, nullptr, task_bytes_));
      }
      return;
    }
    const auto some_rows = [&](std::size_t task, std::byte* memory) {
      const std::size_t end = std::min(rows_, (task + 1) * rows_per_task_);
      for (std::size_t row = task * rows_per_task_; row < end; ++row) {
        body(row, memory, Tasks(nullptr, memory + row_bytes_, task_bytes_));
      }
    };
    workspace.run(ceil_div(rows_, rows_per_task_), row_bytes_ + task_bytes_, some_rows);
  }

 private:
  // About 200 us of the cheapest transform, which repays starting a thread.
  static constexpr std::size_t kSamplesPerThread = std::size_t{1} << 17;
  static constexpr std::size_t kSamplesPerTask = std::size_t{1} << 14;

  std::size_t rows_;
  std::size_t rows_per_task_;
  std::size_t row_bytes_;
  std::size_t task_bytes_;
  bool shares_rows_;
  std::size_t threads_;
};

// The length of a signal as a position, once checked.
inline Index checked_length(std::size_t length) {
  require(length >= 1 && length <= kMaxElements, "the length is ", length,
          "; it must be from 1 to ", kMaxElements);
  return static_cast<Index>(length);
}

}  // namespace ppgfast::dwt
