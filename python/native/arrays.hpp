// NumPy's arrays, read where they lie.
#pragma once

#include "python/native/objects.hpp"
// Python's header must come first.
#include <complex>
#include <cstring>
#include <functional>
#include <span>
#include <string_view>

#include "echoform/error.hpp"

namespace echoform::python {

template <class Value>
using RowReader = std::function<void(std::int64_t, std::span<Value>)>;

/// Two dimensions, with any strides.
class Matrix {
 public:
  explicit Matrix(PyObject* array) {
    if (PyObject_GetBuffer(array, &view_, PyBUF_RECORDS_RO) != 0) throw Raised{};
  }
  Matrix(const Matrix&) = delete;
  Matrix& operator=(const Matrix&) = delete;
  ~Matrix() { PyBuffer_Release(&view_); }

  [[nodiscard]] std::int64_t rows() const { return view_.shape[0]; }
  [[nodiscard]] std::int64_t columns() const { return view_.shape[1]; }

  /// These need no lock, and serve while it lives.
  [[nodiscard]] RowReader<std::complex<float>> complex_rows() const {
    if (holds("Zf")) return reader<std::complex<float>, std::complex<float>>();
    if (holds("Zd")) return reader<std::complex<double>, std::complex<float>>();
    throw UsageError("the array is not complex64 or complex128");
  }
  [[nodiscard]] RowReader<float> real_rows() const {
    if (holds("f")) return reader<float, float>();
    if (holds("d")) return reader<double, float>();
    if (holds("B")) return reader<std::uint8_t, float>();
    if (holds("H")) return reader<std::uint16_t, float>();
    if (holds("h")) return reader<std::int16_t, float>();
    if (holds("i")) return reader<std::int32_t, float>();
    throw UsageError("the array has no type of sample that is read in place");
  }

 private:
  // An array that is not aligned has a mark before its type.
  [[nodiscard]] bool holds(std::string_view type) const {
    return std::string_view(view_.format).ends_with(type);
  }

  template <class Stored, class Value>
  [[nodiscard]] RowReader<Value> reader() const {
    return [first = static_cast<const char*>(view_.buf), down = view_.strides[0], across = view_.strides[1]](
               std::int64_t row, std::span<Value> values) {
      const char* bytes = first + row * down;
      for (Value& value : values) {
        Stored stored;
        std::memcpy(&stored, bytes, sizeof stored);
        value = static_cast<Value>(stored);
        bytes += across;
      }
    };
  }

  Py_buffer view_{};
};

/// From the bytes of doubles.
template <class Value>
std::vector<Value> values_in(PyObject* bytes) {
  char* data = nullptr;
  Py_ssize_t size_bytes = 0;
  if (PyBytes_AsStringAndSize(bytes, &data, &size_bytes) != 0) throw Raised{};
  std::vector<Value> values(size_bytes / sizeof(Value));
  if (!values.empty()) std::memcpy(static_cast<void*>(values.data()), data, values.size() * sizeof(Value));
  return values;
}

/// What NumPy needs to look at values in place: their owner, address, count and type.
template <class Value>
Object lend(const Object& owner, std::span<const Value> values) {
  const char* kind = std::is_integral_v<Value> ? "i" : (std::is_floating_point_v<Value> ? "f" : "c");
  return tuple_of(owner, own(PyLong_FromVoidPtr(const_cast<Value*>(values.data()))),
                  own(PyLong_FromSize_t(values.size())), text(kind + std::to_string(sizeof(Value))));
}

template <class Value>
Object give(std::vector<Value>& values) {
  const Object owner = capsule_of(std::move(values));
  return lend<Value>(owner, held_in<std::vector<Value>>(owner.get()));
}

}  // namespace echoform::python
