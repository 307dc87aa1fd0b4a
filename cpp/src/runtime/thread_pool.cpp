#include "src/runtime/thread_pool.hpp"

#include <exception>
#include <functional>
#include <tuple>

#ifndef _WIN32
#include <unistd.h>
#endif

namespace ppgfast {
namespace {

long current_pid() {
#ifdef _WIN32
  return 0;
#else
  return getpid();
#endif
}

}  // namespace

ThreadPool::ThreadPool(std::size_t size) {
  if (size <= 1) return;
  shared_ = std::make_unique<Shared>();
  owner_pid_ = current_pid();
  shared_->threads.reserve(size - 1);
  for (std::size_t worker = 1; worker < size; ++worker) {
    try {
      shared_->threads.emplace_back(worker_loop, std::ref(*shared_), worker);
    } catch (const std::exception&) {
      break;  // the system allows no more threads, so the pool stays smaller
    }
  }
}

ThreadPool::~ThreadPool() {
  if (!shared_) return;
  if (owner_pid_ != current_pid()) {
    // In a forked child, the mutex and the condition variable may still record the parent's threads
    // as waiters. Destroying them could hang, so they are leaked.
    std::ignore = shared_.release();
    return;
  }
  submit(nullptr, nullptr);
  for (std::thread& thread : shared_->threads) thread.join();
}

std::size_t ThreadPool::size() const {
  return shared_ && owner_pid_ == current_pid() ? shared_->threads.size() + 1 : 1;
}

void ThreadPool::run(Job job, void* context) {
  submit(job, context);
  job(context, 0);
  std::unique_lock lock(shared_->mutex);
  shared_->changed.wait(lock, [&] { return shared_->busy == 0; });
}

void ThreadPool::submit(Job job, void* context) {
  {
    const std::lock_guard lock(shared_->mutex);
    shared_->job = job;
    shared_->context = context;
    shared_->busy = shared_->threads.size();
    ++shared_->generation;
  }
  shared_->changed.notify_all();
}

void ThreadPool::worker_loop(Shared& shared, std::size_t worker) {
  std::unique_lock lock(shared.mutex);
  for (std::size_t finished = 0;; ++finished) {
    shared.changed.wait(lock, [&] { return shared.generation != finished; });
    const Job job = shared.job;
    if (job == nullptr) return;
    lock.unlock();
    job(shared.context, worker);
    lock.lock();
    if (--shared.busy == 0) shared.changed.notify_all();
  }
}

}  // namespace ppgfast
