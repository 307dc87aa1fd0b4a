#include "ppgfast/workspace.hpp"

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <vector>

#include "src/runtime/aligned.hpp"
#include "src/runtime/flush_denormals.hpp"
#include "src/runtime/require.hpp"
#include "src/runtime/thread_pool.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace ppgfast {
namespace {

// Memory that is not cleared, so pages that no job touches cost nothing.
class Scratch {
 public:
  void reserve(std::size_t bytes) {
    if (bytes <= size_) return;
    memory_.reset(AlignedAllocator<std::byte>().allocate(bytes));
    size_ = bytes;
    prefer_huge_pages();
  }

  std::byte* get(std::size_t bytes) const {
    require(bytes <= size_, "the workspace holds ", size_, " bytes where the plan needs ", bytes,
            "; make it from this plan's needs(), or reserve() them");
    return memory_.get();
  }

 private:
  // With 4 kB pages, the page faults on first use take longer than the transform that fills them.
  void prefer_huge_pages() const {
#ifdef MADV_HUGEPAGE
    constexpr std::size_t kHugePage = std::size_t{2} << 20;
    if (size_ < 2 * kHugePage) return;
    const auto address = reinterpret_cast<std::uintptr_t>(memory_.get());
    const std::size_t skip = round_up(address, kHugePage) - address;
    madvise(memory_.get() + skip, (size_ - skip) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
  }

  struct Release {
    void operator()(std::byte* memory) const {
      AlignedAllocator<std::byte>().deallocate(memory, 0);
    }
  };
  std::unique_ptr<std::byte, Release> memory_;
  std::size_t size_ = 0;
};

// A thread's scratch memory and its queue, which is the range of tasks [next, end). Neighbouring
// tasks write neighbouring memory, so a range keeps each thread on pages of its own. The alignment
// keeps the counters of two threads off one cache line.
struct alignas(kAlignment) Worker {
  Scratch scratch;
  std::atomic<std::size_t> next{0};
  std::size_t end = 0;
};

}  // namespace

struct Workspace::State {
  explicit State(std::size_t threads) : pool(threads), workers(pool.size()) {}

  // Work stealing: a thread empties its own queue, and then takes tasks from each of the others.
  void work(std::size_t worker) {
    std::byte* scratch = workers[worker].scratch.get(0);
    for (std::size_t turn = 0; turn < active; ++turn) {
      Worker& queue = workers[(worker + turn) % active];
      for (std::size_t index = queue.next++; index < queue.end && !stopped; index = queue.next++) {
        {
          const FlushDenormals flush;
          call(task, index, scratch);
        }
        if (worker == 0 && interrupt != nullptr && interrupt(interrupt_context)) stopped = true;
      }
    }
  }

  ThreadPool pool;
  std::vector<Worker> workers;
  Scratch shared;
  bool (*interrupt)(void*) = nullptr;
  void* interrupt_context = nullptr;

  // The running job.
  const void* task = nullptr;
  void (*call)(const void*, std::size_t, std::byte*) = nullptr;
  std::size_t active = 1;  // how many workers take part
  std::atomic<bool> stopped{false};
};

const char* Interrupted::what() const noexcept { return "the job was interrupted"; }

Workspace::Workspace(const Needs& needs, std::size_t threads) {
  require(threads >= 1, "threads is 0; a workspace needs at least the calling thread");
  state_ = std::make_unique<State>(std::min(threads, needs.threads));
  reserve(needs);
}

Workspace::Workspace(Workspace&&) noexcept = default;
Workspace& Workspace::operator=(Workspace&&) noexcept = default;
Workspace::~Workspace() = default;

void Workspace::reserve(const Needs& needs) {
  state_->shared.reserve(needs.shared_bytes);
  for (Worker& worker : state_->workers) worker.scratch.reserve(needs.thread_bytes);
}

void Workspace::set_interrupt(bool (*check)(void*), void* context) noexcept {
  state_->interrupt = check;
  state_->interrupt_context = context;
}

std::byte* Workspace::shared(std::size_t bytes) { return state_->shared.get(bytes); }

void Workspace::run_erased(std::size_t count, std::size_t scratch_bytes, const void* task,
                           void (*call)(const void*, std::size_t, std::byte*)) {
  State& state = *state_;
  // This throws if the scratch memory is too small. The last worker's is reserved last, so it is
  // the smallest even after a reservation that failed halfway.
  state.workers.back().scratch.get(scratch_bytes);
  state.task = task;
  state.call = call;
  state.active = count > 1 ? state.pool.size() : 1;
  state.stopped.store(false, std::memory_order_relaxed);
  const std::size_t per_worker = ceil_div(count, state.active);
  for (std::size_t worker = 0; worker < state.active; ++worker) {
    state.workers[worker].next.store(worker * per_worker, std::memory_order_relaxed);
    state.workers[worker].end = std::min(count, (worker + 1) * per_worker);
  }
  if (state.active == 1) {
    state.work(0);
  } else {
    state.pool.run([](void* self, std::size_t worker) { static_cast<State*>(self)->work(worker); },
                   &state);
  }
  if (state.stopped) throw Interrupted();
}

}  // namespace ppgfast
