// The memory and threads that plans run in.
//
// A plan holds only constant tables, so any number of threads may run it at once, each in a
// Workspace of its own. Once both are made, running allocates nothing.
#pragma once

#include <cstddef>
#include <exception>
#include <memory>

#include "ppgfast/export.h"

namespace ppgfast {

// What a plan asks of a Workspace.
struct Needs {
  std::size_t thread_bytes = 0;  // scratch memory of each thread
  std::size_t shared_bytes = 0;  // scratch memory that all threads see
  std::size_t threads = 1;       // how many threads the job is large enough to pay for
};

// Thrown by a plan whose Workspace's interrupt check returned true. The output is then partial.
class PPGFAST_API Interrupted : public std::exception {
 public:
  const char* what() const noexcept override;
};

class PPGFAST_API Workspace {
 public:
  // Allocates the scratch memory, and starts threads so that up to `threads` work on a job, the
  // calling one included. The count never changes a bit of a result. After a fork, the child
  // does all the work on the calling thread.
  explicit Workspace(const Needs& needs, std::size_t threads = 1);
  Workspace(Workspace&&) noexcept;
  Workspace& operator=(Workspace&&) noexcept;
  ~Workspace();

  // Grows the scratch memory so that a further plan can run here too.
  void reserve(const Needs& needs);

  // `check(context)` is called between tasks, on the calling thread; true stops the job.
  void set_interrupt(bool (*check)(void* context), void* context) noexcept;

  // The rest is how plans use a Workspace. Scratch memory is aligned to 64 bytes, and asking for
  // more than was reserved throws std::invalid_argument.

  std::byte* shared(std::size_t bytes);

  // Calls task(index, scratch) for each index below `count`, with denormal numbers flushed to
  // zero. A task must not throw.
  template <class Task>
  void run(std::size_t count, std::size_t scratch_bytes, const Task& task) {
    run_erased(count, scratch_bytes, &task, [](const void* erased, std::size_t i, std::byte* own) {
      (*static_cast<const Task*>(erased))(i, own);
    });
  }

 private:
  void run_erased(std::size_t count, std::size_t scratch_bytes, const void* task,
                  void (*call)(const void*, std::size_t, std::byte*));

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace ppgfast
