// Runs every TEST, or those whose name contains the first argument.
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <new>
#include <string>

#include "ppgfast/isa.hpp"
#include "src/runtime/aligned.hpp"
#include "tests/check.hpp"

namespace ppgfast::tests {
namespace {

struct Test {
  const char* name;
  void (*body)();
};

std::vector<Test>& all_tests() {
  static std::vector<Test> tests;
  return tests;
}

constexpr int kFailuresShown = 5;  // of one test, whose loops may repeat a failure many times
std::atomic<int> failures{0};
std::atomic<std::size_t> allocations{0};
std::atomic<std::size_t> bytes_asked{0};

// Relaxed, or the count would order the threads and hide their races from the sanitizer.
void count_allocation(std::size_t bytes) {
  allocations.fetch_add(1, std::memory_order_relaxed);
  bytes_asked.fetch_add(bytes, std::memory_order_relaxed);
}

}  // namespace

bool add_test(const char* name, void (*body)()) {
  all_tests().push_back({name, body});
  return true;
}

void report_failure(const char* file, int line, const char* text) {
  if (failures++ < kFailuresShown) std::printf("%s:%d: failed: %s\n", file, line, text);
}

std::size_t allocation_count() { return allocations; }

std::size_t allocated_bytes() { return bytes_asked; }

}  // namespace ppgfast::tests

#ifdef __has_feature
#if __has_feature(thread_sanitizer)
#define PPGFAST_SANITIZER_OWNS_NEW  // Clang's runtime defines operator new, and calls this hook
#endif
#endif

#ifdef PPGFAST_SANITIZER_OWNS_NEW
extern "C" void __sanitizer_malloc_hook(const volatile void* /*memory*/, std::size_t bytes) {
  ppgfast::tests::count_allocation(bytes);
}
#else
#ifdef _WIN32
static void* take_aligned(std::size_t step, std::size_t bytes) {
  return _aligned_malloc(bytes, step);
}
static void free_aligned(void* memory) { _aligned_free(memory); }
#else
static void* take_aligned(std::size_t step, std::size_t bytes) {
  void* memory = nullptr;
  return posix_memalign(&memory, step, bytes) == 0 ? memory : nullptr;
}
static void free_aligned(void* memory) { std::free(memory); }
#endif

void* operator new(std::size_t bytes, const std::nothrow_t& /*unused*/) noexcept {
  ppgfast::tests::count_allocation(bytes);
  return std::malloc(bytes != 0 ? bytes : 1);
}
void* operator new(std::size_t bytes) {
  if (void* memory = operator new(bytes, std::nothrow)) return memory;
  throw std::bad_alloc();
}
void* operator new(std::size_t bytes, std::align_val_t alignment) {
  ppgfast::tests::count_allocation(bytes);
  const auto step = static_cast<std::size_t>(alignment);
  if (void* memory = take_aligned(step, ppgfast::round_up(bytes, step))) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { free_aligned(memory); }
void operator delete(void* memory, std::size_t, std::align_val_t) noexcept { free_aligned(memory); }
#endif

TEST(allocations_are_counted) {
  const std::size_t before = ppgfast::tests::allocation_count();
  operator delete(operator new(1));
  CHECK(ppgfast::tests::allocation_count() > before);
}

int main(int count, char** arguments) {
  using namespace ppgfast::tests;
  std::printf("best instruction set: %s\n", std::string(name_of(ppgfast::best_isa())).c_str());
  int passed = 0;
  int failed = 0;
  for (const Test& test : all_tests()) {
    if (count > 1 && std::strstr(test.name, arguments[1]) == nullptr) continue;
    failures = 0;
    try {
      test.body();
    } catch (const std::exception& error) {
      report_failure(test.name, 0, error.what());
    }
    if (failures != 0) std::printf("FAILED %s\n", test.name);
    ++(failures == 0 ? passed : failed);
  }
  std::printf("%d passed, %d failed\n", passed, failed);
  return failed == 0 && passed > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
