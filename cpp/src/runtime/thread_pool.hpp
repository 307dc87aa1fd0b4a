// A fork-join thread pool: every worker runs the same job, and the caller waits for them all.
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

  // The number of workers. It is 1 in a forked child process, which inherits no threads.
  std::size_t size() const;

  // Calls job(context, worker) on every worker, and returns when all have.
  void run(Job job, void* context);

 private:
  // What the workers share. It is on the heap so that a forked child can leak it.
  struct Shared {
    std::mutex mutex;
    std::condition_variable changed;
    std::vector<std::thread> threads;
    Job job = nullptr;  // null tells the threads to end
    void* context = nullptr;
    std::size_t generation = 0;  // counts the jobs, so that a worker runs each one once
    std::size_t busy = 0;        // the threads that have yet to finish the current job
  };

  static void worker_loop(Shared& shared, std::size_t worker);
  void submit(Job job, void* context);

  std::unique_ptr<Shared> shared_;
  long owner_pid_ = 0;  // the process that started the threads
};

}  // namespace ppgfast
