#include "io/gedi/hdf5.hpp"

#include <hdf5.h>

#include <mutex>

#include "io/common/input_error.hpp"

namespace echoform::io::gedi {
namespace {

std::recursive_mutex library_mutex;

// While it lives, the library is this thread's, and prints nothing.
class LibraryScope {
 public:
  LibraryScope() { H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); }

 private:
  std::scoped_lock<std::recursive_mutex> lock_{library_mutex};
};

std::string last_failure() {
  std::string cause;
  const auto keep_first = [](unsigned /*depth*/, const H5E_error2_t* error, void* text) {
    if (auto& kept = *static_cast<std::string*>(text); kept.empty() && error->desc != nullptr)
      kept = error->desc;
    return herr_t{0};
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &cause);
  return cause.empty() ? "HDF5 gave no reason" : cause.substr(0, cause.find('\n'));
}

std::shared_ptr<hid_t> owned(hid_t id, const std::string& file, std::string_view place) {
  if (id < 0) throw InputError(file, place, last_failure());
  return {new hid_t(id), [](const hid_t* held) {
            const LibraryScope scope;
            H5Idec_ref(*held);
            delete held;
          }};
}

}  // namespace

Hdf5File::Hdf5File(const std::filesystem::path& path) : name_(path.string()) {
  const LibraryScope scope;
  const auto access = owned(H5Pcreate(H5P_FILE_ACCESS), name_, "cannot be opened");
  H5Pset_file_locking(*access, false, true);  // archives often lie on file systems that have no locks
  id_ = owned(H5Fopen(path.c_str(), H5F_ACC_RDONLY, *access), name_, "cannot be read as HDF5");
  within_file_ = owned(H5Pcreate(H5P_DATASET_ACCESS), name_, "cannot be opened");
  const H5L_elink_traverse_t refuse = [](auto... /*link*/) { return herr_t{-1}; };
  if (H5Pset_elink_cb(*within_file_, refuse, nullptr) < 0)
    throw InputError(name_, "cannot be opened", last_failure());
}

bool Hdf5File::has(const std::string& name) const {
  const LibraryScope scope;
  return H5Oexists_by_name(*id_, name.c_str(), *within_file_) > 0;
}

Hdf5Array Hdf5File::array(const std::string& name) const {
  if (!has(name)) throw InputError(name_, name, "is missing");
  const LibraryScope scope;
  Hdf5Array array;
  array.file_ = name_;
  array.name_ = name;
  array.id_ = owned(H5Dopen2(*id_, name.c_str(), *within_file_), name_, name);
  const auto space = owned(H5Dget_space(*array.id_), name_, name);
  const auto layout = owned(H5Dget_create_plist(*array.id_), name_, name);
  if (H5Sget_simple_extent_ndims(*space) != 1) throw InputError(name_, name, "is not a list of numbers");
  if (H5Pget_external_count(*layout) != 0 || H5Pget_layout(*layout) == H5D_VIRTUAL)
    throw InputError(name_, name, "is kept in another file");
  // The library inflates a whole chunk to read any of it.
  hsize_t chunk = 0;
  if (H5Pget_layout(*layout) == H5D_CHUNKED) H5Pget_chunk(*layout, 1, &chunk);
  if (chunk > 1 << 25) throw InputError(name_, name, "has chunks of over 2^25 values");
  array.size_ = H5Sget_simple_extent_npoints(*space);
  return array;
}

template <class T>
std::vector<T> Hdf5Array::read(std::int64_t first, std::int64_t count) const {
  if (first < 0 || first > size_ || count > size_ - first)
    throw InputError(file_, name_,
                     fmt::format("has {} values, but {} are needed from {} on", size_, count, first));
  std::vector<T> values(count);
  if (count == 0) return values;
  const LibraryScope scope;
  const auto start = static_cast<hsize_t>(first);
  const auto length = static_cast<hsize_t>(count);
  const auto stored = owned(H5Dget_space(*id_), file_, name_);
  const auto wanted = owned(H5Screate_simple(1, &length, nullptr), file_, name_);
  const hid_t type =
      std::is_integral_v<T> ? H5T_NATIVE_INT64 : (sizeof(T) == 4 ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE);
  if (H5Sselect_hyperslab(*stored, H5S_SELECT_SET, &start, nullptr, &length, nullptr) < 0 ||
      H5Dread(*id_, type, *wanted, *stored, H5P_DEFAULT, values.data()) < 0) {
    throw InputError(file_, fmt::format("{}, from value {}", name_, first), last_failure());
  }
  return values;
}

template std::vector<float> Hdf5Array::read(std::int64_t, std::int64_t) const;
template std::vector<double> Hdf5Array::read(std::int64_t, std::int64_t) const;
template std::vector<std::int64_t> Hdf5Array::read(std::int64_t, std::int64_t) const;

}  // namespace echoform::io::gedi
