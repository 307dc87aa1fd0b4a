// Threads that wait for a job, and all run it together.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace ppgfast {

class ThreadPool {
 public:
  using Job = void (*)(void* context, std::size_t worker);

  // The caller is worker 0. If the system refuses a thread, the pool is smaller than asked.
  explicit ThreadPool(std::size_t size);
  ~ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  // 1 in a forked child, which inherits no threads.
  std::size_t size() const;

  // Calls job(context, worker) on every worker, and returns when all have.
  void run(Job job, void* context);

 private:
  struct Shared {
    std::mutex mutex;
    std::condition_variable changed;
    std::vector<std::thread> threads;
    Job job = nullptr;  // null tells the threads to end
    void* context = nullptr;
    std::size_t round = 0;
    std::size_t busy = 0;
  };

  static void serve(Shared& shared, std::size_t worker);
  void post(Job job, void* context);

  std::unique_ptr<Shared> shared_;
  long process_ = 0;
};

}  // namespace ppgfast
