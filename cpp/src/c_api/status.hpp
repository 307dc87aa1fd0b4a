// How the C interface turns exceptions into statuses.
#pragma once

#include <new>
#include <stdexcept>

#include "ppgfast/ppgfast.h"

namespace ppgfast::c_api {

// Keeps `why` for ppgfast_last_error(), and gives `status` back.
ppgfast_status failed(ppgfast_status status, const char* why) noexcept;

template <class Body>
ppgfast_status guarded(const Body& body) noexcept {
  try {
    body();
    return PPGFAST_OK;
  } catch (const std::invalid_argument& error) {
    return failed(PPGFAST_INVALID_ARGUMENT, error.what());
  } catch (const std::bad_alloc&) {
    return failed(PPGFAST_OUT_OF_MEMORY, "there is not enough memory");
  } catch (const std::exception& error) {
    return failed(PPGFAST_INTERNAL_ERROR, error.what());
  }
}

}  // namespace ppgfast::c_api
