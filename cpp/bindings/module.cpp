// The extension module, and how its calls leave and re-enter the interpreter.
#include <chrono>
#include <exception>
#include <memory>
#include <utility>

#include "bindings/support.hpp"

namespace ppgfast::bindings {
namespace {

using Clock = std::chrono::steady_clock;

// Often enough to feel instant, and seldom enough that waiting for the GIL costs little.
constexpr std::chrono::milliseconds kSignalPeriod{100};

// Each Python thread keeps up to this much of each kind of scratch memory between calls. Short
// calls would otherwise spend longer on page faults than on arithmetic.
constexpr std::size_t kKeptBytes = std::size_t{8} << 20;

// Python runs signal handlers on its main thread alone. Set once, on import.
unsigned long main_thread = 0;

// Lets the interpreter run its signal handlers now and then during a call.
struct SignalWatch {
  PyThreadState* thread;
  Clock::time_point due = Clock::now() + kSignalPeriod;

  static bool raised(void* context) {
    auto& watch = *static_cast<SignalWatch*>(context);
    if (Clock::now() < watch.due) return false;
    PyEval_RestoreThread(watch.thread);
    const bool failed = PyErr_CheckSignals() != 0;
    PyEval_SaveThread();
    watch.due = Clock::now() + kSignalPeriod;
    return failed;
  }
};

// A workspace for one call. One with threads ends with the call, so that none is alive at a fork.
class Loan {
 public:
  Loan(const Needs& needs, std::size_t threads)
      : keep_((threads == 1 || needs.threads <= 1) && needs.thread_bytes <= kKeptBytes &&
              needs.shared_bytes <= kKeptBytes) {
    // Taken, not borrowed: a signal handler may call the engine again on this thread.
    if (keep_) workspace_ = std::move(kept());
    if (workspace_) {
      workspace_->reserve(needs);
    } else {
      workspace_ = std::make_unique<Workspace>(needs, threads);
    }
  }
  ~Loan() {
    if (keep_) kept() = std::move(workspace_);
  }
  Loan(const Loan&) = delete;
  Loan& operator=(const Loan&) = delete;

  Workspace& workspace() const { return *workspace_; }

 private:
  static std::unique_ptr<Workspace>& kept() {
    thread_local std::unique_ptr<Workspace> workspace;
    return workspace;
  }

  bool keep_;
  std::unique_ptr<Workspace> workspace_;
};

py::list isa_names() {
  py::list names;
  for (const Isa isa : supported_isas()) names.append(name_of(isa));
  return names;
}

}  // namespace

Engine::Engine(const std::string& isa, std::size_t threads) : threads_(threads) {
  for (const Isa candidate : supported_isas()) {
    if (name_of(candidate) == isa) isa_ = candidate;
  }
  require(name_of(isa_) == isa, "the instruction set ", isa, " cannot run on this machine");
}

// The GIL is taken back by hand. At shutdown Python ends a daemon thread inside that call, by
// unwinding its stack, and unwinding out of a guard's destructor would abort the process.
void Engine::run_erased(const Needs& needs, const void* job,
                        void (*call)(const void*, Workspace&)) const {
  SignalWatch watch{PyEval_SaveThread()};
  std::exception_ptr failure;
  try {
    const Loan loan(needs, threads_);
    const bool on_main_thread = PyThread_get_thread_ident() == main_thread;
    loan.workspace().set_interrupt(on_main_thread ? SignalWatch::raised : nullptr, &watch);
    call(job, loan.workspace());
  } catch (const std::exception&) {
    failure = std::current_exception();
  }
  PyEval_RestoreThread(watch.thread);
  if (!failure) return;
  if (PyErr_Occurred() != nullptr) throw py::error_already_set();  // a signal handler raised
  std::rethrow_exception(failure);
}

PYBIND11_MODULE(_core, module) {
  module.doc() = "The compiled backend. Its interface is in ppgfast._engine.protocols.";
  main_thread =
      py::module_::import("threading").attr("main_thread")().attr("ident").cast<unsigned long>();
  module.def("supported_isas", isa_names);
  bind_wavelet(module);
  bind_cwt(module);
  bind_correlation(module);
  bind_series(module);
  bind_curve(module);
  bind_tracker(module);
  bind_monitor(module);
  bind_beats(module);
}

}  // namespace ppgfast::bindings
