// A self-contained package, such as the wheel, has PROJ's data in a folder beside this library.
#pragma once

#include <filesystem>

namespace echoform::io {

/// Empty where the system's data serves.
const std::filesystem::path& bundled_proj_data();

}  // namespace echoform::io
