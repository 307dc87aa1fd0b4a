// Argument checks of the C++ library.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <type_traits>

namespace ppgfast {

// The most elements that an array may have. It is more than any memory holds, and small enough
// that sizes derived from it cannot overflow.
inline constexpr std::size_t kMaxElements = std::size_t{1} << (sizeof(std::size_t) >= 8 ? 44 : 26);

template <class Part>
void append_part(std::string& message, const Part& part) {
  if constexpr (std::is_arithmetic_v<Part>) {
    message += std::to_string(part);
  } else {
    message += part;
  }
}

// Throws std::invalid_argument unless `condition` is true. The message is built only on failure, by
// joining the parts, which may be text or numbers.
template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (condition) return;
  std::string message;
  (append_part(message, parts), ...);
  throw std::invalid_argument(message);
}

// The element count of a `rows` by `length` array, refused if it is past kMaxElements.
inline std::size_t checked_product(std::size_t rows, std::size_t length) {
  require(length <= kMaxElements && (length == 0 || rows <= kMaxElements / length), "an array of ",
          rows, " by ", length, " elements is too large");
  return rows * length;
}

}  // namespace ppgfast
