#pragma once

#include <cstdint>
#include <string>

namespace echoform::io {

/// While it lives, GDAL on this thread prints nothing, writes no side files and opens no URL. Its first
/// failure is kept.
class GdalScope {
 public:
  /// Some formats keep their CRS in an .aux.xml file. Only the outermost scope decides.
  enum SideFiles { ignores_side_files, reads_side_files };

  explicit GdalScope(SideFiles side_files = ignores_side_files);
  GdalScope(const GdalScope&) = delete;
  GdalScope& operator=(const GdalScope&) = delete;
  ~GdalScope();

  [[nodiscard]] bool failed() const { return !failure_.empty(); }
  [[nodiscard]] std::string failure() const { return failed() ? failure_ : "GDAL gave no reason"; }

 private:
  std::string failure_;
  bool outermost_;
};

/// While any of these lives, GDAL's cache of blocks stays small. It would else grow to a twentieth of all
/// memory, whatever --memory says.
class SmallGdalCache {
 public:
  SmallGdalCache();
  SmallGdalCache(const SmallGdalCache&) = delete;
  SmallGdalCache& operator=(const SmallGdalCache&) = delete;
  ~SmallGdalCache();
};

}  // namespace echoform::io
