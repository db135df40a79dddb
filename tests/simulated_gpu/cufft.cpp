// cuFFT's basic batched layout, computed by FFTW.
#include <cufft.h>

#include <cstring>
#include <map>

#include "kernels/runtime/cpu/fftw.hpp"
#include "tests/simulated_gpu/state.hpp"

namespace simulated_gpu {
namespace {

struct Plan {
  int device = current_device();
  bool automatic = true;
  int size = 0;
  int batch = 0;
  cufftType type = CUFFT_C2C;
  void* work_area = nullptr;
  cudaStream_t stream = nullptr;

  [[nodiscard]] std::size_t line_bytes(bool output) const {
    if (type == CUFFT_C2C) return sizeof(float2) * size;
    return output ? sizeof(float2) * (size / 2 + 1) : sizeof(float) * size;
  }
  // Like the real library, it needs none for short transforms.
  [[nodiscard]] std::size_t work_bytes() const { return size <= 64 ? 0 : batch * line_bytes(true); }
};

std::map<cufftHandle, Plan>& plans() {
  static auto* const all = new std::map<cufftHandle, Plan>;
  return *all;
}

template <class Change>
cufftResult with_plan(cufftHandle handle, const Change& change) {
  const auto lock = lock_runtime();
  const auto found = plans().find(handle);
  if (found == plans().end() || found->second.device != current_device()) return CUFFT_INVALID_PLAN;
  return change(found->second);
}

cufftResult execute(cufftHandle handle, cufftType type, void* in, float2* out, int direction) {
  return with_plan(handle, [&](const Plan& plan) {
    if (plan.size == 0 || plan.type != type) return CUFFT_INVALID_PLAN;
    if (plan.work_bytes() > 0 && !on_device(plan.work_area, plan.work_bytes())) return CUFFT_NO_WORKSPACE;
    if (type == CUFFT_R2C && in == out) return CUFFT_NOT_SUPPORTED;  // its padded layout is not simulated
    if ((reinterpret_cast<std::uintptr_t>(in) | reinterpret_cast<std::uintptr_t>(out)) % sizeof(float2) !=
            0 ||
        (direction != CUFFT_FORWARD && direction != CUFFT_INVERSE)) {
      return CUFFT_INVALID_VALUE;
    }
    if (!on_device(in, plan.batch * plan.line_bytes(false)) ||
        !on_device(out, plan.batch * plan.line_bytes(true))) {
      fault("a transform's batch does not fit its device buffers");
    }
    const cudaError_t status = enqueue(
        plan.stream,
        {WorkKind::kernel, "cuFFT", static_cast<std::int64_t>(plan.batch * plan.line_bytes(false))}, [=] {
          if (state().settings.stand_in) return;
          if (!plans().contains(handle)) fault("a plan was destroyed with its work still queued");
          auto* result = reinterpret_cast<fftwf_complex*>(out);
          const int size = plan.size;
          const auto fftw = type == CUFFT_C2C
                                ? echoform::make_fftw_plan(fftwf_plan_many_dft, 1, &size, plan.batch,
                                                           static_cast<fftwf_complex*>(in), nullptr, 1, size,
                                                           result, nullptr, 1, size, direction)
                                : echoform::make_fftw_plan(fftwf_plan_many_dft_r2c, 1, &size, plan.batch,
                                                           static_cast<float*>(in), nullptr, 1, size, result,
                                                           nullptr, 1, size / 2 + 1);
          fftwf_execute(fftw.get());
          if (plan.work_bytes() > 0) std::memset(plan.work_area, 0xFF, plan.work_bytes());
          // Nothing may count on the input being kept.
          if (in != out) std::memset(in, 0xFF, plan.batch * plan.line_bytes(false));
        });
    return status == cudaSuccess ? CUFFT_SUCCESS : CUFFT_EXEC_FAILED;
  });
}

}  // namespace
}  // namespace simulated_gpu

using namespace simulated_gpu;

cufftResult cufftCreate(cufftHandle* plan) {
  const auto lock = lock_runtime();
  if (!state().settings.has_fft) return CUFFT_NOT_SUPPORTED;
  if (use_context() != cudaSuccess) return CUFFT_INTERNAL_ERROR;
  static cufftHandle last = 0;
  plans()[*plan = ++last] = {};
  ++state().counters.live_resources;
  return CUFFT_SUCCESS;
}

cufftResult cufftDestroy(cufftHandle plan) {
  return with_plan(plan, [&](Plan& /*found*/) {
    plans().erase(plan);
    --state().counters.live_resources;
    return CUFFT_SUCCESS;
  });
}

cufftResult cufftSetAutoAllocation(cufftHandle plan, int automatic) {
  return with_plan(plan, [&](Plan& found) {
    found.automatic = automatic != 0;
    return found.size == 0 ? CUFFT_SUCCESS : CUFFT_INVALID_PLAN;
  });
}

cufftResult cufftMakePlanMany64(cufftHandle plan, int rank, long long* n, long long* inembed,
                                long long /*istride*/, long long /*idist*/, long long* onembed,
                                long long /*ostride*/, long long /*odist*/, cufftType type, long long batch,
                                std::size_t* work_bytes) {
  return with_plan(plan, [&](Plan& found) {
    if (found.size != 0) return CUFFT_INVALID_PLAN;
    if (rank != 1 || inembed != nullptr || onembed != nullptr || found.automatic) return CUFFT_NOT_SUPPORTED;
    if (*n < 1 || batch < 1 || *n * batch > 0x7FFFFFFF) return CUFFT_INVALID_SIZE;
    if (allocation_refused()) return CUFFT_ALLOC_FAILED;  // its tables
    found.size = static_cast<int>(*n);
    found.batch = static_cast<int>(batch);
    found.type = type;
    *work_bytes = found.work_bytes();
    return CUFFT_SUCCESS;
  });
}

cufftResult cufftSetWorkArea(cufftHandle plan, void* work_area) {
  return with_plan(plan, [&](Plan& found) {
    found.work_area = work_area;
    return CUFFT_SUCCESS;
  });
}

cufftResult cufftSetStream(cufftHandle plan, cudaStream_t stream) {
  return with_plan(plan, [&](Plan& found) {
    found.stream = stream;
    return CUFFT_SUCCESS;
  });
}

cufftResult cufftExecC2C(cufftHandle plan, float2* in, float2* out, int direction) {
  return execute(plan, CUFFT_C2C, in, out, direction);
}

cufftResult cufftExecR2C(cufftHandle plan, float* in, float2* out) {
  return execute(plan, CUFFT_R2C, in, out, CUFFT_FORWARD);
}
