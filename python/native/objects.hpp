// Python's objects from C++, through the stable ABI of 3.11. The binding libraries reach that only from 3.12
// on, or through a second package.
#pragma once

#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <filesystem>
#include <memory>
#include <string>
#include <typeinfo>
#include <vector>

namespace echoform::python {

/// Python's own exception is set, and waits to be raised.
struct Raised {};

struct Unreference {
  void operator()(PyObject* object) const { Py_DecRef(object); }
};
using Object = std::unique_ptr<PyObject, Unreference>;

inline Object own(PyObject* made) {
  if (made == nullptr) throw Raised{};
  return Object(made);
}

template <class... Values>
void unpack(PyObject* tuple, const char* format, Values*... values) {
  if (PyArg_ParseTuple(tuple, format, values...) == 0) throw Raised{};
}

/// File names are not always UTF-8.
inline Object text(const std::string& bytes) {
  return own(PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), "surrogateescape"));
}

template <class... Objects>
Object tuple_of(const Objects&... objects) {
  return own(PyTuple_Pack(sizeof...(objects), objects.get()...));
}

template <class Items, class Convert>
Object list_of(Items&& items, const Convert& convert) {
  Object list = own(PyList_New(0));
  for (auto& item : items) {
    if (PyList_Append(list.get(), convert(item).get()) != 0) throw Raised{};
  }
  return list;
}

inline std::vector<std::filesystem::path> paths_in(PyObject* list_of_bytes) {
  std::vector<std::filesystem::path> paths;
  for (Py_ssize_t i = 0; i < PyList_Size(list_of_bytes); ++i) {
    const char* bytes = PyBytes_AsString(PyList_GetItem(list_of_bytes, i));
    if (bytes == nullptr) throw Raised{};
    paths.emplace_back(bytes);
  }
  return paths;
}

template <class Value>
Value& held_in(PyObject* capsule) {
  void* value = PyCapsule_GetPointer(capsule, typeid(Value).name());
  if (value == nullptr) throw Raised{};
  return *static_cast<Value*>(value);
}

template <class Value>
Object capsule_of(Value value) {
  auto held = std::make_unique<Value>(std::move(value));
  Object capsule = own(
      PyCapsule_New(held.get(), typeid(Value).name(), [](PyObject* self) { delete &held_in<Value>(self); }));
  static_cast<void>(held.release());  // NOLINT(bugprone-unused-return-value): the capsule has it
  return capsule;
}

/// Lets other threads run Python during `work`.
template <class Work>
auto unlocked(const Work& work) {
  const std::unique_ptr<PyThreadState, decltype(&PyEval_RestoreThread)> saved(PyEval_SaveThread(),
                                                                              PyEval_RestoreThread);
  return work();
}

}  // namespace echoform::python
