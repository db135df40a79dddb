#pragma once

#include "echoform/error.hpp"

namespace echoform {

/// A GPU failed, or gave a wrong result, through no fault of the input. After some such errors, every later
/// call in the same process fails too.
class DeviceError : public Error {
 public:
  using Error::Error;
};

}  // namespace echoform
