// One-dimensional arrays of an HDF5 file. Any thread may use them: the library is called under one lock.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace echoform::io::gedi {

class Hdf5Array {
 public:
  [[nodiscard]] std::int64_t size() const { return size_; }

  /// As float, double or std::int64_t. Throws if they are not all there.
  template <class T>
  [[nodiscard]] std::vector<T> read(std::int64_t first, std::int64_t count) const;

 private:
  friend class Hdf5File;
  std::shared_ptr<std::int64_t> id_;
  std::string file_, name_;
  std::int64_t size_ = 0;
};

class Hdf5File {
 public:
  explicit Hdf5File(const std::filesystem::path& path);

  /// Soft links are followed. A link to another file is not, and counts as missing.
  [[nodiscard]] bool has(const std::string& name) const;

  [[nodiscard]] Hdf5Array array(const std::string& name) const;

 private:
  std::shared_ptr<std::int64_t> id_, within_file_;  // the file, and the rule for following links
  std::string name_;
};

}  // namespace echoform::io::gedi
