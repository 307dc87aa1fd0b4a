// What the C interface says of itself.
#include "src/c_api/status.hpp"

#include <cstdio>

#include "ppgfast/isa.hpp"

namespace {

// A fixed buffer, since the failure to report may be a lack of memory.
thread_local char last_error[256];

}  // namespace

ppgfast_status ppgfast::c_api::failed(ppgfast_status status, const char* why) noexcept {
  std::snprintf(last_error, sizeof last_error, "%s", why);
  return status;
}

const char* ppgfast_last_error(void) { return last_error; }

const char* ppgfast_version(void) { return PPGFAST_VERSION; }

const char* ppgfast_isa(void) {
  return name_of(ppgfast::best_isa()).data();  // the view is of a literal
}
