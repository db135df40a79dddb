#include "io/common/bundle.hpp"

#include <dlfcn.h>

namespace echoform::io {
namespace {

std::filesystem::path find_bundled_data() {
  Dl_info library{};
  if (dladdr(reinterpret_cast<void*>(&find_bundled_data), &library) == 0) return {};
  std::error_code unknown;
  const auto folder =
      std::filesystem::absolute(library.dli_fname, unknown).parent_path() / "echoform-proj-data";
  return exists(folder / "proj.db", unknown) ? folder : std::filesystem::path();
}

}  // namespace

const std::filesystem::path& bundled_proj_data() {
  static const std::filesystem::path folder = find_bundled_data();
  return folder;
}

}  // namespace echoform::io
