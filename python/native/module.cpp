// echoform._native, whose functions are described in _native.pyi.
#include "python/native/arrays.hpp"
// Python's header must come first.
#include <chrono>

#include "echoform/info.hpp"
#include "echoform/options.hpp"
#include "echoform/results.hpp"

namespace echoform::python {
namespace {

PyObject* failure_type = nullptr;

// The library calls this often, so it is also where Ctrl-C is noticed.
std::function<void(double)> relay_progress(PyObject* callback) {
  using Clock = std::chrono::steady_clock;
  return [callback, due = std::make_shared<Clock::time_point>()](double share_done) {
    if (Clock::now() < *due) return;
    const PyGILState_STATE state = PyGILState_Ensure();
    const bool going =
        PyErr_Occurred() == nullptr && PyErr_CheckSignals() == 0 &&
        (callback == Py_None || Object(PyObject_CallFunction(callback, "d", share_done)) != nullptr);
    PyGILState_Release(state);
    if (!going) throw Raised{};
    *due = Clock::now() + std::chrono::milliseconds(50);
  };
}

template <class Options>
Options with_named(PyObject* named, Options options = {}) {
  for (Py_ssize_t i = 0; i < PyList_Size(named); ++i) {
    const char* name = nullptr;
    const char* value = nullptr;
    unpack(PyList_GetItem(named, i), "sy", &name, &value);
    set_option(options, name, value);
  }
  return options;
}

// A job's arguments are its source, its options and its callback.
template <class Options>
std::pair<PyObject*, Options> take_job(PyObject* arguments) {
  PyObject *source = nullptr, *named = nullptr, *callback = nullptr;
  unpack(arguments, "OOO", &source, &named, &callback);
  auto options = with_named<Options>(named);
  options.run.progress = relay_progress(callback);
  return {source, options};
}

Object path_list(const std::vector<std::filesystem::path>& paths) {
  return list_of(
      paths, [](const std::filesystem::path& path) { return own(PyUnicode_DecodeFSDefault(path.c_str())); });
}

Object grid_tuple(const Grid& grid) {
  return own(Py_BuildValue("LLdddd", static_cast<long long>(grid.columns), static_cast<long long>(grid.rows),
                           grid.x_first, grid.y_first, grid.x_spacing, grid.y_spacing));
}

Object get_version(PyObject* /*arguments*/) { return text(std::string(version())); }

Object list_options(PyObject* arguments) {
  const char* word = nullptr;
  unpack(arguments, "s", &word);
  const std::string_view job = word;
  return list_of(job == "sar"     ? option_names(SarOptions{})
                 : job == "lidar" ? option_names(LidarOptions{})
                 : job == "sonar" ? option_names(SonarOptions{})
                                  : option_names(SurfaceOptions{}),
                 [](const OptionName& option) { return tuple_of(text(option.name), text(option.value)); });
}

Object describe(PyObject* arguments) {
  const char* path = nullptr;
  unpack(arguments, "y", &path);
  return text(unlocked([&] { return info_json(path); }));
}

FormedImage form_history(PyObject* fields, const SarOptions& options) {
  PyObject *array = nullptr, *positions = nullptr, *frequencies = nullptr, *references = nullptr,
           *receivers = nullptr;
  double speed_m_per_s = 0;
  unpack(fields, "OOOOOd", &array, &positions, &frequencies, &references, &receivers, &speed_m_per_s);
  const Matrix echoes(array);
  PhaseHistory history{values_in<Vec3d>(positions),
                       echoes.columns(),
                       values_in<double>(frequencies),
                       echoes.complex_rows(),
                       values_in<double>(references),
                       values_in<Vec3d>(receivers),
                       speed_m_per_s};
  if (std::ssize(history.positions_m) != echoes.rows())
    throw UsageError("positions_m needs a row for each row of echoes");
  return unlocked([&] { return FormedImage(open_phase_history(std::move(history), options), options); });
}

Object form_image(PyObject* arguments) {
  const auto job = take_job<SarOptions>(arguments);
  const auto form_file = [&](const std::filesystem::path& path) {
    return unlocked([&] { return FormedImage(open_radar(path, job.second), job.second); });
  };
  const FormedImage image =
      PyList_Check(job.first) ? form_file(paths_in(job.first).at(0)) : form_history(job.first, job.second);
  const Object held = capsule_of(image);
  return tuple_of(
      held,
      image.levels().empty() ? lend<std::complex<float>>(held, image.pixels()) : lend(held, image.levels()),
      grid_tuple(image.grid()), text(image.report_json()));
}

Object save_image(PyObject* arguments) {
  PyObject* held = nullptr;
  const char* path = nullptr;
  int overwrite = 0, corrections = 0;
  unpack(arguments, "Oypp", &held, &path, &overwrite, &corrections);
  const FormedImage& image = held_in<FormedImage>(held);
  const RunOptions run{.overwrite = overwrite != 0, .progress = relay_progress(Py_None)};
  return path_list(unlocked([&] {
    if (corrections == 0) return image.save(path, run);
    image.save_corrections(path, run);
    return std::vector<std::filesystem::path>{path};
  }));
}

Object cloud_tuple(const PointCloud& cloud) {
  return tuple_of(capsule_of(cloud), text(cloud.crs()), text(cloud.report_json()));
}

Object detect(PyObject* arguments) {
  const auto job = take_job<LidarOptions>(arguments);
  if (PyList_Check(job.first)) {
    const auto paths = paths_in(job.first);
    return cloud_tuple(unlocked([&] { return find_returns(paths, job.second); }));
  }
  PyObject *array = nullptr, *origins = nullptr, *directions = nullptr, *first_times = nullptr,
           *gps_times = nullptr;
  const char* crs = nullptr;
  unpack(job.first, "OOOOOs", &array, &origins, &directions, &first_times, &gps_times, &crs);
  const Matrix samples(array);
  const WaveformArray waveforms{samples.rows(),
                                samples.columns(),
                                samples.real_rows(),
                                values_in<Vec3d>(origins),
                                values_in<Vec3d>(directions),
                                values_in<double>(first_times),
                                values_in<double>(gps_times),
                                crs};
  return cloud_tuple(unlocked([&] { return find_returns(waveforms, job.second); }));
}

Object read_sonar(PyObject* arguments) {
  const auto job = take_job<SonarOptions>(arguments);
  const auto paths = paths_in(job.first);
  return cloud_tuple(unlocked([&] { return read_pings(paths, job.second); }));
}

Object list_columns(PyObject* arguments) {
  PyObject* held = nullptr;
  unpack(arguments, "O", &held);
  const PointCloud& cloud = held_in<PointCloud>(held);
  return list_of(unlocked([&] { return cloud.columns(); }), [](PointColumn& column) {
    return tuple_of(text(column.name), std::visit([](auto& values) { return give(values); }, column.values),
                    list_of(column.words, text));
  });
}

Object save_points(PyObject* arguments) {
  PyObject *held = nullptr, *named = nullptr;
  const char* path = nullptr;
  int overwrite = 0, as_points = 0;
  unpack(arguments, "OyOpp", &held, &path, &named, &overwrite, &as_points);
  const PointCloud& cloud = held_in<PointCloud>(held);
  const auto surface = with_named(named, as_points != 0 ? SurfaceOptions{} : cloud.surface_options());
  const RunOptions run{.overwrite = overwrite != 0, .progress = relay_progress(Py_None)};
  return path_list(unlocked([&] { return cloud.save(path, surface, run); }));
}

Object grid_points(PyObject* arguments) {
  PyObject *held = nullptr, *named = nullptr;
  unpack(arguments, "OO", &held, &named);
  const PointCloud& cloud = held_in<PointCloud>(held);
  const auto surface = with_named(named, cloud.surface_options());
  const RunOptions run{.progress = relay_progress(Py_None)};
  GriddedPoints gridded = unlocked([&] { return cloud.grid(surface, run); });
  return tuple_of(
      list_of(gridded.bands, [](SurfaceBand& band) { return tuple_of(text(band.name), give(band.values)); }),
      grid_tuple(gridded.grid), text(gridded.crs), text(gridded.report_json));
}

void raise_failure(const char* message, bool of_usage) {
  const Object arguments(Py_BuildValue("yi", message, static_cast<int>(of_usage)));
  if (arguments) PyErr_SetObject(failure_type, arguments.get());
}

template <Object (*Function)(PyObject*)>
constexpr PyMethodDef method(const char* name) {
  return {name,
          [](PyObject* /*module*/, PyObject* arguments) -> PyObject* {
            try {
              return Function(arguments).release();
            } catch (const Raised&) {
              return nullptr;
            } catch (const UsageError& error) {
              raise_failure(error.what(), true);
            } catch (const std::bad_alloc&) {
              PyErr_NoMemory();
            } catch (const std::exception& error) {
              raise_failure(error.what(), false);
            }
            return nullptr;
          },
          METH_VARARGS};
}

PyMethodDef methods[] = {method<get_version>("version"),
                         method<list_options>("options"),
                         method<describe>("info"),
                         method<form_image>("form_image"),
                         method<save_image>("save_image"),
                         method<detect>("find_returns"),
                         method<read_sonar>("read_pings"),
                         method<list_columns>("columns"),
                         method<save_points>("save_points"),
                         method<grid_points>("grid_points"),
                         {}};

PyModuleDef definition{PyModuleDef_HEAD_INIT, "echoform._native", nullptr, -1, methods};

}  // namespace
}  // namespace echoform::python

PyMODINIT_FUNC PyInit__native() {
  using namespace echoform::python;
  Object module(PyModule_Create(&definition));
  failure_type = module ? PyErr_NewException("echoform._native.Failure", nullptr, nullptr) : nullptr;
  if (failure_type == nullptr || PyModule_AddObjectRef(module.get(), "Failure", failure_type) != 0)
    return nullptr;
  return module.release();
}
