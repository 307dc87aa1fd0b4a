// Threads that wait for a job, and all run it together.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace ppgfast {

class Crew {
 public:
  using Job = void (*)(void* context, std::size_t member);

  // The caller is member 0. If the system refuses a thread, the crew is smaller than asked.
  explicit Crew(std::size_t size);
  ~Crew();
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;

  // 1 in a forked child, which inherits no threads.
  std::size_t size() const;

  // Calls job(context, member) on every member, and returns when all have.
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

  static void serve(Shared& shared, std::size_t member);
  void post(Job job, void* context);

  std::unique_ptr<Shared> shared_;
  long process_ = 0;
};

}  // namespace ppgfast
