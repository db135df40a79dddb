#pragma once

#include <memory>

#include "kernels/runtime/cpu/targets.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform::cpu {

/// Its images are the same to the last bit for any number of threads.
std::unique_ptr<SarBackend> make_sar_backend(Target target, int threads);

}  // namespace echoform::cpu
