// Shares an image's rows among devices, with a host thread for each.
#include "kernels/sar/cuda/cuda_backend.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <numeric>

#include "kernels/sar/direct/cuda/device_former.hpp"
#include "kernels/sar/direct/cuda/tile_kernels.hpp"
#include "kernels/sar/factorised/cuda/tree_former.hpp"

namespace echoform::cuda {
namespace {

// Thrown on a device's thread once the job has failed elsewhere.
struct Abandoned {};

FormedPixels form_on_device(const DeviceShare& share, const SarJob& job,
                            std::span<std::complex<float>> image) {
  use_device(share.device.index);
  return job.method == Method::factorised ? form_by_tree(share, job, image)
                                          : form_directly(share, job, image);
}

class CudaBackend final : public SarBackend {
 public:
  CudaBackend(std::vector<DeviceInfo> devices, std::int64_t host_bytes)
      : devices_(std::move(devices)), fft_plans_(devices_.size()), host_bytes_(host_bytes) {}

  [[nodiscard]] std::string name() const override { return "cuda"; }

  [[nodiscard]] std::string device() const override { return joined_names(devices_); }

  [[nodiscard]] double speed_over_reference() const override {
    return 5.0 * multiprocessors(devices_.size());
  }

  [[nodiscard]] bool shares_host_memory() const override {
    return std::ranges::any_of(devices_, &DeviceInfo::integrated);
  }

  SarJobResult form(const SarJob& job, std::span<std::complex<float>> image) override {
    const FormedPixels formed = form_ahead(job, image, {});
    formed.fetch();
    return formed.result;
  }

  FormedPixels form_ahead(const SarJob& job, std::span<std::complex<float>> image,
                          const std::shared_future<void>& image_free) override {
    use_device(devices_.front().index);  // or freeing memory on this thread would start device 0
    PulseRing ring(job, devices_.size());
    const auto share_of = [&](std::size_t i) {
      return DeviceShare{devices_[i], fft_plans_[i], ring, i, host_bytes_, image_free};
    };
    if (devices_.size() == 1) return form_on_device(share_of(0), job, image);

    const Grid& grid = job.surface.grid;
    std::atomic<bool> abandoned = false;
    std::vector<std::atomic<double>> rows_done(devices_.size());
    const auto form_share = [&](std::size_t i) -> FormedPixels {
      const auto leave = [i](PulseRing* left) { left->leave(i); };
      const std::unique_ptr<PulseRing, decltype(leave)> reading(&ring, leave);
      const std::int64_t rows = first_row(i + 1, grid.rows) - first_row(i, grid.rows);
      if (rows == 0) return {};
      SarJob share = job;
      share.surface = job.surface.strip(first_row(i, grid.rows), rows);
      share.host_threads = std::max(job.host_threads / static_cast<int>(devices_.size()), 1);
      share.progress = [&](double share_done) {
        if (abandoned) throw Abandoned();
        rows_done[i] = share_done * static_cast<double>(rows);
      };
      try {
        return form_on_device(
            share_of(i), share,
            image.subspan(first_row(i, grid.rows) * job.image_columns(), rows * job.image_columns()));
      } catch (const Abandoned&) {
        return {};
      } catch (...) {
        abandoned = true;
        throw;
      }
    };

    std::vector<std::future<FormedPixels>> shares;  // last, so that its threads end before what they use
    SarJobResult total;
    std::vector<std::function<void()>> fetches;
    try {
      for (std::size_t i = 0; i < devices_.size(); ++i)
        shares.push_back(std::async(std::launch::async, form_share, i));
      for (std::size_t i = 0; i < devices_.size(); ++i) {
        for (bool ready = false; !ready;) {
          ready = shares[i].wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
          job.progress(std::accumulate(rows_done.begin(), rows_done.end(), 0.0) /
                       static_cast<double>(grid.rows));
        }
        const auto [result, fetch] = shares[i].get();
        total.statistics.merge(result.statistics, first_row(i, grid.rows) * job.image_columns());
        total.fallback.merge(result.fallback);
        // The devices work side by side, so the slowest sets the time.
        if (result.seconds.backprojection > total.seconds.backprojection) total.seconds = result.seconds;
        fetches.push_back(fetch);
      }
    } catch (...) {
      abandoned = true;
      for (std::size_t i = shares.size(); i < devices_.size(); ++i)
        ring.leave(i);  // those that never started
      throw;
    }
    return {total, [fetches] {
              for (const auto& fetch : fetches) fetch();
            }};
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
  std::int64_t host_bytes_;
};

}  // namespace

std::unique_ptr<SarBackend> make_sar_backend(const std::vector<DeviceInfo>& devices,
                                             std::int64_t host_bytes) {
  return std::make_unique<CudaBackend>(devices, host_bytes);
}

}  // namespace echoform::cuda
