#include "ppgfast/workspace.hpp"

#if !defined(_WIN32) && !defined(__EMSCRIPTEN__)
#define PPGFAST_CAN_FORK
#include <sys/wait.h>
#include <unistd.h>
#endif

#include <algorithm>
#include <atomic>
#include <limits>
#include <optional>
#include <stdexcept>

#include "tests/check.hpp"

namespace ppgfast::tests {
namespace {

constexpr Needs kNeeds{64, 128, 8};

bool runs_each_task_once(Workspace& workspace, std::size_t count) {
  std::vector<int> calls(count);
  workspace.run(count, 64, [&](std::size_t index, std::byte* /*scratch*/) { ++calls[index]; });
  return std::all_of(calls.begin(), calls.end(), [](int made) { return made == 1; });
}

}  // namespace

TEST(every_task_runs_once_at_any_thread_count) {
  for (const std::size_t threads : {1, 2, 5}) {
    Workspace workspace(kNeeds, threads);
    for (const std::size_t count : {0, 1, 2, 7, 1000}) CHECK(runs_each_task_once(workspace, count));
  }
}

TEST(a_workspace_that_is_too_small_is_refused_until_it_is_grown) {
  Workspace workspace(kNeeds);
  CHECK_THROWS(std::invalid_argument, workspace.shared(129));
  CHECK_THROWS(std::invalid_argument, workspace.run(1, 65, [](std::size_t, std::byte*) {}));
  workspace.reserve({65, 129, 1});
  CHECK(workspace.shared(129) != nullptr);
}

TEST(an_interrupt_stops_the_job_and_leaves_the_workspace_usable) {
  Workspace workspace(kNeeds);
  workspace.set_interrupt([](void* /*context*/) { return true; }, nullptr);
  int calls = 0;
  CHECK_THROWS(Interrupted, workspace.run(100, 0, [&](std::size_t, std::byte*) { ++calls; }));
  CHECK(calls == 1);
  workspace.set_interrupt(nullptr, nullptr);
  CHECK(runs_each_task_once(workspace, 10));
}

#ifndef __EMSCRIPTEN__  // WebAssembly has no such mode
TEST(tasks_flush_denormals_and_the_callers_mode_comes_back) {
  const volatile double smallest_normal = std::numeric_limits<double>::min();
  volatile double inside = 1;
  Workspace(kNeeds).run(1, 0, [&](std::size_t, std::byte*) { inside = smallest_normal / 2; });
  CHECK(inside == 0);
  CHECK(smallest_normal / 2 > 0);
}
#endif

#ifdef PPGFAST_CAN_FORK
TEST(a_forked_child_runs_and_destroys_a_threaded_workspace) {
  std::optional<Workspace> workspace(std::in_place, kNeeds, 3);
  CHECK(runs_each_task_once(*workspace, 50));
  const pid_t child = fork();
  if (child == 0) {
    alarm(20);  // turns a hang into a failure
    const bool right = runs_each_task_once(*workspace, 50);
    workspace.reset();
    _exit(right ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  CHECK(status == 0);
}
#endif

}  // namespace ppgfast::tests
