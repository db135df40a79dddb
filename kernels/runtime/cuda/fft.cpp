#include "kernels/runtime/cuda/fft.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

namespace echoform::cuda {
namespace {

class Cufft {
 public:
  static const Cufft& get() {
    static const Cufft loaded;
    return loaded;
  }

  std::string problem;
  decltype(&cufftCreate) create = nullptr;
  decltype(&cufftDestroy) destroy = nullptr;
  decltype(&cufftSetAutoAllocation) set_auto_allocation = nullptr;
  decltype(&cufftMakePlanMany64) make_plan = nullptr;
  decltype(&cufftSetWorkArea) set_work_area = nullptr;
  decltype(&cufftSetStream) set_stream = nullptr;
  decltype(&cufftExecC2C) complex_to_complex = nullptr;
  decltype(&cufftExecR2C) real_to_complex = nullptr;

 private:
  // The library stays loaded until the program ends.
  Cufft() {
    const std::string name = fmt::format("libcufft.so.{}", CUFFT_VER_MAJOR);
    // A program that links cuFFT itself must not get a second copy.
    if (dlsym(RTLD_DEFAULT, "cufftCreate") == nullptr) {
      const char* toolkit_folder = ECHOFORM_CUDA_LIBRARY_DIR "/";
      // NVIDIA's packages from PyPI lie beside the wheel's folder.
      for (const char* folder : {"", "$ORIGIN/../nvidia/cu13/lib/", "$ORIGIN/../nvidia/cufft/lib/",
                                 "/usr/local/cuda/lib64/", toolkit_folder}) {
        if (library_ == nullptr) library_ = dlopen((folder + name).c_str(), RTLD_NOW | RTLD_LOCAL);
      }
      if (library_ == nullptr) {
        problem = name +
                  ", which radar needs, cannot be loaded: install NVIDIA's cuFFT, or add its folder to "
                  "LD_LIBRARY_PATH";
        return;
      }
    }
    find(create, "cufftCreate");
    find(destroy, "cufftDestroy");
    find(set_auto_allocation, "cufftSetAutoAllocation");
    find(make_plan, "cufftMakePlanMany64");
    find(set_work_area, "cufftSetWorkArea");
    find(set_stream, "cufftSetStream");
    find(complex_to_complex, "cufftExecC2C");
    find(real_to_complex, "cufftExecR2C");
  }

  template <class Function>
  void find(Function& function, const char* symbol) {
    function = reinterpret_cast<Function>(dlsym(library_ == nullptr ? RTLD_DEFAULT : library_, symbol));
    if (function == nullptr) problem = fmt::format("the cuFFT library has no {}", symbol);
  }

  void* library_ = nullptr;
};

// By number, as the names differ between versions of cuFFT.
std::string_view fft_error_words(int status) {
  if (status == 2) return "out of memory";
  if (status == 5) return "an internal error, often for want of memory";
  if (status == 6) return "the transform could not be run";
  if (status >= 17 && status <= 19) return "NVRTC or nvJitLink, which it needs, is missing or failed";
  return "see cufftResult in cufft.h";
}

void check_fft(cufftResult status, std::string_view doing, bool planning = false) {
  if (status == CUFFT_SUCCESS) return;
  static_cast<void>(cudaGetLastError());
  const auto number = static_cast<int>(status);
  const std::string message = fmt::format("cuFFT: {}: error {}: {}", doing, number, fft_error_words(number));
  if (status == CUFFT_ALLOC_FAILED || (planning && status == CUFFT_INTERNAL_ERROR))
    throw OutOfMemory(message);
  throw DeviceError(message);
}

}  // namespace

struct FftPlan {
  FftPlan() {
    // Loading cuFFT may start the current device, so nothing asks for it sooner.
    if (const std::string& problem = Cufft::get().problem; !problem.empty()) throw Error(problem);
    check(cudaGetDevice(&device), "planning a transform");
    check_fft(Cufft::get().create(&handle), "creating a plan", true);
  }
  FftPlan(const FftPlan&) = delete;
  FftPlan& operator=(const FftPlan&) = delete;

  // A kept plan can end on another thread. To go back to that thread's device would start it, used or not.
  ~FftPlan() {
    if (cudaSetDevice(device) == cudaSuccess) static_cast<void>(Cufft::get().destroy(handle));
    static_cast<void>(cudaGetLastError());
  }

  int device = 0;
  cufftHandle handle = 0;
  std::size_t work_bytes = 0;
};

std::shared_ptr<const FftPlan> FftPlanCache::get(cufftType type, std::int64_t size, std::int64_t batch) {
  const std::tuple key(type, size, batch);
  if (const auto kept = plans_.find(key); kept != plans_.end()) return kept->second;
  constexpr std::size_t max_plans = 16;
  if (plans_.size() == max_plans) clear();

  const Cufft& cufft = Cufft::get();
  const auto plan = std::make_shared<FftPlan>();
  const std::string doing = fmt::format("planning {} transforms of {} points", batch, size);
  check_fft(cufft.set_auto_allocation(plan->handle, 0), doing);
  long long length = size;
  // Null embeddings ask for the basic layout, and cuFFT then ignores the strides and distances.
  check_fft(
      cufft.make_plan(plan->handle, 1, &length, nullptr, 1, 0, nullptr, 1, 0, type, batch, &plan->work_bytes),
      doing, true);
  return plans_[key] = plan;
}

Fft::Fft(std::shared_ptr<const FftPlan> plan, cudaStream_t stream)
    : stream_(stream),
      work_area_(
          allocate_on_device<std::byte>(static_cast<std::int64_t>(plan->work_bytes), "cuFFT's work area")),
      plan_(std::move(plan)) {}

void Fft::bind() const {
  if (work_area_)
    check_fft(Cufft::get().set_work_area(plan_->handle, work_area_.get()), "setting the work area");
  check_fft(Cufft::get().set_stream(plan_->handle, stream_), "setting the stream");
}

void Fft::transform(float2* values, int direction) const {
  bind();
  check_fft(Cufft::get().complex_to_complex(plan_->handle, values, values, direction), "transforming");
}

void Fft::transform(float* reals, float2* half_spectra) const {
  bind();
  check_fft(Cufft::get().real_to_complex(plan_->handle, reals, half_spectra), "transforming");
}

}  // namespace echoform::cuda
