#include "host/common/fallback.hpp"

#include <fmt/format.h>

#include <mutex>

#include "kernels/runtime/device_error.hpp"

namespace echoform {
namespace {

template <class Backend>
class GpuThenCpu {
 public:
  GpuThenCpu(std::unique_ptr<Backend> first, std::unique_ptr<Backend> second)
      : gpu(std::move(first)), cpu(std::move(second)) {}

  [[nodiscard]] std::string warning() const {
    const std::scoped_lock lock(mutex_);
    return warning_;
  }

  [[nodiscard]] Backend& current() const { return warning().empty() ? *gpu : *cpu; }

  bool give_way(const std::string& cause) {
    const std::scoped_lock lock(mutex_);
    if (!warning_.empty()) return false;
    warning_ = fmt::format("the GPU ({}) failed, and the CPU took over: {}", gpu->device(), cause);
    return true;
  }

  void take_back() {
    const std::scoped_lock lock(mutex_);
    warning_.clear();
  }

  const std::unique_ptr<Backend> gpu, cpu;

 private:
  mutable std::mutex mutex_;
  std::string warning_;
};

class SarFallback final : public SarBackend {
 public:
  SarFallback(std::unique_ptr<SarBackend> gpu, std::unique_ptr<SarBackend> cpu)
      : both_(std::move(gpu), std::move(cpu)) {}

  [[nodiscard]] std::string name() const override { return both_.current().name(); }
  [[nodiscard]] std::string device() const override { return both_.current().device(); }
  [[nodiscard]] double speed_over_reference() const override {
    return both_.current().speed_over_reference();
  }
  [[nodiscard]] bool shares_host_memory() const override { return both_.gpu->shares_host_memory(); }
  [[nodiscard]] std::string fallback_warning() const override { return both_.warning(); }
  bool give_way(const std::string& cause) override { return both_.give_way(cause); }
  void take_back() override { both_.take_back(); }

  SarJobResult form(const SarJob& job, std::span<std::complex<float>> image) override {
    try {
      return both_.current().form(job, image);
    } catch (const DeviceError& error) {
      give_way(error.what());
    }
    return both_.cpu->form(job, image);
  }

  // Its caller gives way, as it must then doubt the earlier strips too.
  FormedPixels form_ahead(const SarJob& job, std::span<std::complex<float>> image,
                          const std::shared_future<void>& image_free) override {
    return both_.current().form_ahead(job, image, image_free);
  }

 private:
  GpuThenCpu<SarBackend> both_;
};

class FallbackWorker final : public LidarWorker {
 public:
  FallbackWorker(GpuThenCpu<LidarBackend>& both, int number) : both_(both), number_(number) {}

  void detect(const WaveformBlock& block, const DetectorSettings& settings,
              std::vector<LidarPoint>& points) override {
    append(points, [&](LidarWorker& worker) { worker.detect(block, settings, points); });
  }

  void profile(const WaveformBlock& block, const DetectorSettings& settings,
               std::vector<EnergyProfile>& profiles) override {
    append(profiles, [&](LidarWorker& worker) { worker.profile(block, settings, profiles); });
  }

 private:
  template <class Results, class Work>
  void append(Results& results, const Work& work) {
    const std::size_t results_before = results.size();
    try {
      if (both_.warning().empty()) {
        if (!gpu_) gpu_ = both_.gpu->make_worker(number_);
        return work(*gpu_);
      }
    } catch (const DeviceError& error) {
      both_.give_way(error.what());
      results.resize(results_before);
    }
    if (!cpu_) cpu_ = both_.cpu->make_worker(number_);
    work(*cpu_);
  }

  GpuThenCpu<LidarBackend>& both_;
  int number_;
  std::unique_ptr<LidarWorker> gpu_, cpu_;
};

class LidarFallback final : public LidarBackend {
 public:
  LidarFallback(std::unique_ptr<LidarBackend> gpu, std::unique_ptr<LidarBackend> cpu)
      : both_(std::move(gpu), std::move(cpu)) {}

  [[nodiscard]] std::string name() const override { return both_.current().name(); }
  [[nodiscard]] std::string device() const override { return both_.current().device(); }
  [[nodiscard]] std::int64_t block_samples() const override { return both_.gpu->block_samples(); }
  [[nodiscard]] int least_workers() const override { return both_.gpu->least_workers(); }
  [[nodiscard]] int most_workers() const override { return both_.gpu->most_workers(); }
  [[nodiscard]] std::string fallback_warning() const override { return both_.warning(); }

  [[nodiscard]] std::unique_ptr<LidarWorker> make_worker(int number) const override {
    return std::make_unique<FallbackWorker>(both_, number);
  }

 private:
  mutable GpuThenCpu<LidarBackend> both_;
};

}  // namespace

std::unique_ptr<SarBackend> with_fallback(std::unique_ptr<SarBackend> gpu, std::unique_ptr<SarBackend> cpu) {
  return std::make_unique<SarFallback>(std::move(gpu), std::move(cpu));
}

std::unique_ptr<LidarBackend> with_fallback(std::unique_ptr<LidarBackend> gpu,
                                            std::unique_ptr<LidarBackend> cpu) {
  return std::make_unique<LidarFallback>(std::move(gpu), std::move(cpu));
}

}  // namespace echoform
