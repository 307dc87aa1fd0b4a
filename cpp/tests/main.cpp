// Runs every TEST, or those whose name contains the first argument.
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <new>
#include <string>

#include "ppgfast/isa.hpp"
#include "src/aligned.hpp"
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

void* counted(void* memory) {
  ++allocations;
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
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

}  // namespace ppgfast::tests

void* operator new(std::size_t bytes) {
  return ppgfast::tests::counted(std::malloc(bytes != 0 ? bytes : 1));
}
void* operator new(std::size_t bytes, const std::nothrow_t& /*unused*/) noexcept {
  ++ppgfast::tests::allocations;
  return std::malloc(bytes != 0 ? bytes : 1);
}
void* operator new(std::size_t bytes, std::align_val_t alignment) {
  const auto step = static_cast<std::size_t>(alignment);
  return ppgfast::tests::counted(std::aligned_alloc(step, ppgfast::round_up(bytes, step)));
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t, std::align_val_t) noexcept { std::free(memory); }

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
