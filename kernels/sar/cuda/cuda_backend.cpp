// Shares an image's rows among devices, with a host thread for each.
#include "kernels/sar/cuda/cuda_backend.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <mutex>
#include <numeric>

#include "kernels/sar/direct/cuda/device_former.hpp"
#include "kernels/sar/direct/cuda/tile_kernels.hpp"
#include "kernels/sar/factorised/cuda/tree_former.hpp"

namespace echoform::cuda {
namespace {

// Thrown on a device's thread once the job has failed elsewhere.
struct Abandoned {};

SarJobResult form_on_device(const DeviceInfo& device, FftPlanCache& fft_plans, const SarJob& job,
                            std::span<std::complex<float>> image) {
  use_device(device.index);
  return job.method == Method::factorised ? form_by_tree(device, fft_plans, job, image)
                                          : form_directly(device, fft_plans, job, image);
}

class CudaBackend final : public SarBackend {
 public:
  explicit CudaBackend(std::vector<DeviceInfo> devices)
      : devices_(std::move(devices)), fft_plans_(devices_.size()) {}

  [[nodiscard]] std::string name() const override { return "cuda"; }

  [[nodiscard]] std::string device() const override { return joined_names(devices_); }

  [[nodiscard]] double speed_over_reference() const override {
    return 5.0 * multiprocessors(devices_.size());
  }

  SarJobResult form(const SarJob& job, std::span<std::complex<float>> image) override {
    if (devices_.size() == 1) return form_on_device(devices_.front(), fft_plans_.front(), job, image);

    const Grid& grid = job.surface.grid;
    std::mutex reading;
    std::atomic<bool> abandoned = false;
    std::vector<std::atomic<double>> rows_done(devices_.size());
    const auto form_share = [&](std::size_t i) -> SarJobResult {
      const std::int64_t rows = first_row(i + 1, grid.rows) - first_row(i, grid.rows);
      if (rows == 0) return {};
      SarJob share = job;
      share.surface = job.surface.strip(first_row(i, grid.rows), rows);
      share.scratch_bytes /= std::ssize(devices_);
      share.host_threads = std::max(job.host_threads / static_cast<int>(devices_.size()), 1);
      share.read = [&](std::int64_t first, std::span<std::byte> samples) {
        const std::scoped_lock lock(reading);
        job.read(first, samples);
      };
      share.progress = [&](double share_done) {
        if (abandoned) throw Abandoned();
        rows_done[i] = share_done * static_cast<double>(rows);
      };
      try {
        return form_on_device(
            devices_[i], fft_plans_[i], share,
            image.subspan(first_row(i, grid.rows) * job.image_columns(), rows * job.image_columns()));
      } catch (const Abandoned&) {
        return {};
      } catch (...) {
        abandoned = true;
        throw;
      }
    };

    std::vector<std::future<SarJobResult>> shares;  // last, so that its threads end before what they use
    SarJobResult total;
    try {
      for (std::size_t i = 0; i < devices_.size(); ++i)
        shares.push_back(std::async(std::launch::async, form_share, i));
      for (std::size_t i = 0; i < devices_.size(); ++i) {
        for (bool ready = false; !ready;) {
          ready = shares[i].wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
          job.progress(std::accumulate(rows_done.begin(), rows_done.end(), 0.0) /
                       static_cast<double>(grid.rows));
        }
        const SarJobResult result = shares[i].get();
        total.statistics.merge(result.statistics, first_row(i, grid.rows) * job.image_columns());
        // The devices work side by side, so the slowest sets the time.
        if (result.seconds.backprojection > total.seconds.backprojection) total.seconds = result.seconds;
      }
    } catch (...) {
      abandoned = true;
      throw;
    }
    return total;
  }

 private:
  // Of the first `count` devices.
  [[nodiscard]] int multiprocessors(std::size_t count) const {
    int sum = 0;
    for (std::size_t i = 0; i < count; ++i) sum += devices_[i].multiprocessors;
    return sum;
  }

  // Whole tiles, in proportion to each device's multiprocessors.
  [[nodiscard]] std::int64_t first_row(std::size_t device, std::int64_t rows) const {
    const auto tiles = divide_up<std::int64_t>(rows, tile_rows);
    return std::min(rows, tiles * multiprocessors(device) / multiprocessors(devices_.size()) * tile_rows);
  }

  std::vector<DeviceInfo> devices_;
  std::vector<FftPlanCache> fft_plans_;
};

}  // namespace

std::unique_ptr<SarBackend> make_sar_backend(const std::vector<DeviceInfo>& devices) {
  return std::make_unique<CudaBackend>(devices);
}

}  // namespace echoform::cuda
