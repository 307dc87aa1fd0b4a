#include "src/runtime/thread_pool.hpp"

#include <exception>
#include <functional>
#include <tuple>

#ifndef _WIN32
#include <unistd.h>
#endif

namespace ppgfast {
namespace {

long current_process() {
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
  process_ = current_process();
  shared_->threads.reserve(size - 1);
  for (std::size_t worker = 1; worker < size; ++worker) {
    try {
      shared_->threads.emplace_back(serve, std::ref(*shared_), worker);
    } catch (const std::exception&) {
      break;
    }
  }
}

ThreadPool::~ThreadPool() {
  if (!shared_) return;
  if (process_ != current_process()) {
    // The lock and the condition may name the parent's threads: destroying them could hang.
    std::ignore = shared_.release();
    return;
  }
  post(nullptr, nullptr);
  for (std::thread& thread : shared_->threads) thread.join();
}

std::size_t ThreadPool::size() const {
  return shared_ && process_ == current_process() ? shared_->threads.size() + 1 : 1;
}

void ThreadPool::run(Job job, void* context) {
  post(job, context);
  job(context, 0);
  std::unique_lock lock(shared_->mutex);
  shared_->changed.wait(lock, [&] { return shared_->busy == 0; });
}

void ThreadPool::post(Job job, void* context) {
  {
    const std::lock_guard lock(shared_->mutex);
    shared_->job = job;
    shared_->context = context;
    shared_->busy = shared_->threads.size();
    ++shared_->round;
  }
  shared_->changed.notify_all();
}

void ThreadPool::serve(Shared& shared, std::size_t worker) {
  std::unique_lock lock(shared.mutex);
  for (std::size_t served = 0;; ++served) {
    shared.changed.wait(lock, [&] { return shared.round != served; });
    const Job job = shared.job;
    if (job == nullptr) return;
    lock.unlock();
    job(shared.context, worker);
    lock.lock();
    if (--shared.busy == 0) shared.changed.notify_all();
  }
}

}  // namespace ppgfast
