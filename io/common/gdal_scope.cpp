#include "io/common/gdal_scope.hpp"

#include <cpl_conv.h>
#include <cpl_error.h>
#include <gdal.h>
#include <ogr_srs_api.h>
#include <proj.h>

#include <algorithm>
#include <array>
#include <mutex>

#include "io/common/bundle.hpp"

namespace echoform::io {
namespace {

constexpr const char* side_file_option = "GDAL_PAM_ENABLED";
// The last allows one name to GDAL's web file systems, and it is no URL.
constexpr std::array scoped_options{side_file_option, "CPL_VSIL_GZIP_WRITE_PROPERTIES",
                                    "CPL_VSIL_CURL_ALLOWED_FILENAME"};

struct CacheLimit {
  std::mutex mutex;
  int holders = 0;
  std::int64_t former_bytes = 0;
} cache_limit;

void CPL_STDCALL keep_first_failure(CPLErr level, CPLErrorNum /*number*/, const char* message) {
  auto* failure = static_cast<std::string*>(CPLGetErrorHandlerUserData());
  if (level < CE_Failure || !failure->empty()) return;
  *failure = message;
  std::ranges::replace(*failure, '\n', ' ');
}

// libgeotiff talks to PROJ behind GDAL's back, through copies of the default context, which prints.
void prepare_proj() {
  proj_log_func(nullptr, nullptr, [](void*, int, const char*) {});
  if (bundled_proj_data().empty()) return;
  // PROJ_DATA may name another version's database, which this one cannot read.
  const std::array<const char*, 2> paths{bundled_proj_data().c_str(), nullptr};
  proj_context_set_search_paths(nullptr, 1, paths.data());
  OSRSetPROJSearchPaths(paths.data());
  OSRSetPROJEnableNetwork(0);
}

}  // namespace

GdalScope::GdalScope(SideFiles side_files)
    : outermost_(CPLGetThreadLocalConfigOption(side_file_option, nullptr) == nullptr) {
  static std::once_flag prepared;
  std::call_once(prepared, prepare_proj);
  CPLPushErrorHandlerEx(keep_first_failure, &failure_);
  if (!outermost_) return;
  for (const char* option : scoped_options) CPLSetThreadLocalConfigOption(option, "NO");
  if (side_files == reads_side_files) CPLSetThreadLocalConfigOption(side_file_option, "YES");
}

GdalScope::~GdalScope() {
  CPLPopErrorHandler();
  if (!outermost_) return;
  for (const char* option : scoped_options) CPLSetThreadLocalConfigOption(option, nullptr);
}

SmallGdalCache::SmallGdalCache() {
  const std::scoped_lock lock(cache_limit.mutex);
  if (cache_limit.holders++ > 0) return;
  cache_limit.former_bytes = GDALGetCacheMax64();
  GDALSetCacheMax64(std::min<std::int64_t>(cache_limit.former_bytes, 32 << 20));
}

SmallGdalCache::~SmallGdalCache() {
  const std::scoped_lock lock(cache_limit.mutex);
  if (--cache_limit.holders == 0) GDALSetCacheMax64(cache_limit.former_bytes);
}

}  // namespace echoform::io
