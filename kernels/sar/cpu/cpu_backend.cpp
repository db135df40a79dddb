#include "kernels/sar/cpu/cpu_backend.hpp"

#include "kernels/sar/direct/cpu/direct_former.hpp"
#include "kernels/sar/factorised/cpu/tree_former.hpp"

namespace echoform::cpu {
namespace {

class CpuBackend final : public SarBackend {
 public:
  CpuBackend(Target target, int threads) : target_(target), threads_(threads) {}

  [[nodiscard]] std::string name() const override { return "cpu"; }
  [[nodiscard]] std::string device() const override { return describe_target(target_); }
  [[nodiscard]] double speed_over_reference() const override { return 2.5; }

  SarJobResult form(const SarJob& job, std::span<std::complex<float>> image) override {
    clear(image);
    SarJobResult result;
    const bool factorised = job.method == Method::factorised;
    const auto tree = factorised ? tree::TreeJob::of(job, threads_, &result.fallback.obstacle) : std::nullopt;
    if (factorised && !tree) result.fallback.pixels = std::ssize(image);
    result.seconds = tree ? add_by_tree(*tree, target_, image) : add_directly(job, target_, threads_, image);
    result.statistics = measure_image(image, threads_);
    return result;
  }

 private:
  void clear(std::span<std::complex<float>> image) const {
#pragma omp parallel for num_threads(threads_) if (image.size() > 1 << 16)
    for (std::complex<float>& pixel : image) pixel = 0;
  }

  Target target_;
  int threads_;
};

}  // namespace

std::unique_ptr<SarBackend> make_sar_backend(Target target, int threads) {
  return std::make_unique<CpuBackend>(target, threads);
}

}  // namespace echoform::cpu
