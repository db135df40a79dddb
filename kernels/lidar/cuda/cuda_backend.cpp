// Each worker has its own stream, so one uploads while another detects and a third reads.
#include "kernels/lidar/cuda/cuda_backend.hpp"

#include <algorithm>
#include <cstring>
#include <mutex>
#include <shared_mutex>
#include <type_traits>

#include "kernels/lidar/cuda/lidar_kernels.hpp"
#include "kernels/runtime/cuda/resources.hpp"

namespace echoform::cuda {
namespace {

constexpr int least_workers_per_device = 3;
constexpr int most_workers_per_device = 8;

// Keeps each launch short, and each index within 32 bits.
constexpr std::int64_t max_batch_waveforms = 1 << 16;

struct BatchSize {
  std::int64_t waveforms = 0, samples = 0;
  int longest = 0;
  int blocks = 0;
  int tables = 0;
  bool profiles = false;

  [[nodiscard]] bool holds(const BatchSize& other) const {
    return other.waveforms <= waveforms && other.samples <= samples && other.longest <= longest &&
           other.tables <= tables && (profiles || !other.profiles);
  }
  [[nodiscard]] std::int64_t scratch_floats() const {
    return std::int64_t{blocks} * warps_per_block * DetectorScratch::floats_for(longest);
  }
};

struct BatchBuffers {
  BatchSize size;
  PinnedArray<float> pinned = allocate_pinned<float>(size.samples, "waveforms");
  DeviceArray<float> samples = allocate_on_device<float>(size.samples + DetectorScratch::slack, "waveforms");
  DeviceArray<Waveform> waveforms = allocate_on_device<Waveform>(size.waveforms, "rays");
  DeviceArray<Echo> echoes = allocate_on_device<Echo>(size.waveforms * max_returns, "echoes");
  DeviceArray<std::int32_t> counts = allocate_on_device<std::int32_t>(size.waveforms, "echo counts");
  DeviceArray<std::int32_t> places =
      allocate_on_device<std::int32_t>(size.waveforms * max_returns, "echo places");
  DeviceArray<LidarPoint> points = allocate_on_device<LidarPoint>(2 * size.waveforms, "points");
  DeviceArray<float> scratch = allocate_on_device<float>(size.scratch_floats(), "the detector's scratch");
  DeviceArray<PulseTable> tables = allocate_on_device<PulseTable>(size.tables, "pulse shapes");
  DeviceArray<EnergyProfile> profiles =
      allocate_on_device<EnergyProfile>(size.profiles ? size.waveforms : 0, "energy profiles");
};

// The buffers that one device's workers borrow for a batch. A worker that runs out of memory waits until it
// has the device to itself, and can then free them all.
struct BufferPool {
  DeviceInfo device;
  std::shared_mutex in_use;
  std::mutex mutex;
  std::vector<BatchBuffers> idle;

  BatchBuffers borrow(BatchSize size) {
    {
      const std::scoped_lock lock(mutex);
      if (!idle.empty()) {
        BatchBuffers buffers = std::move(idle.back());
        idle.pop_back();
        if (buffers.size.holds(size)) return buffers;
      }
    }
    // Scratch gets a small part of what is free, which leaves room for the other buffers and workers.
    const std::int64_t scratch_bytes = std::min<std::int64_t>(free_device_bytes() / 16, 512 << 20);
    const std::int64_t block_bytes =
        std::int64_t{4} * warps_per_block * DetectorScratch::floats_for(size.longest);
    size.blocks = static_cast<int>(
        std::max<std::int64_t>(1, std::min({divide_up<std::int64_t>(size.waveforms, warps_per_block),
                                            std::int64_t{blocks_per_multiprocessor} * device.multiprocessors,
                                            scratch_bytes / block_bytes})));
    // A little more, so that the next batch need not fit exactly.
    size.waveforms += size.waveforms / 8;
    size.samples += size.samples / 8;
    return {size};
  }

  void give_back(BatchBuffers buffers) {
    const std::scoped_lock lock(mutex);
    idle.push_back(std::move(buffers));
  }
};

class CudaLidarWorker final : public LidarWorker {
 public:
  explicit CudaLidarWorker(std::shared_ptr<BufferPool> pool) : pool_(std::move(pool)) {
    use_device(pool_->device.index);
    stream_ = make_stream();
  }

  void detect(const WaveformBlock& block, const DetectorSettings& settings,
              std::vector<LidarPoint>& points) override {
    run_batches(block, settings, points);
  }

  void profile(const WaveformBlock& block, const DetectorSettings& settings,
               std::vector<EnergyProfile>& profiles) override {
    run_batches(block, settings, profiles);
  }

 private:
  template <class Result>
  void run_batches(const WaveformBlock& block, const DetectorSettings& settings,
                   std::vector<Result>& results) {
    use_device(pool_->device.index);
    bool alone = false;
    for (std::span<const Waveform> rest = block.waveforms; !rest.empty();) {
      const auto batch = rest.first(std::min(std::ssize(rest), batch_limit_));
      const std::size_t results_before = results.size();
      std::shared_lock together(pool_->in_use, std::defer_lock);
      std::unique_lock exclusive(pool_->in_use, std::defer_lock);
      alone ? exclusive.lock() : together.lock();
      try {
        if (alone) pool_->idle.clear();
        BatchBuffers buffers = pool_->borrow(size_of(batch, settings, std::is_same_v<Result, EnergyProfile>));
        {
          const StreamDrain drain(stream_.get());
          run(upload(batch, block.samples, settings, buffers), buffers, results);
        }
        pool_->give_back(std::move(buffers));
        rest = rest.subspan(batch.size());
        alone = false;
      } catch (const OutOfMemory& error) {
        results.resize(results_before);
        if (alone && batch.size() == 1)
          throw DeviceError(std::string(error.what()) + ", even for one waveform; try --backend cpu");
        if (alone) batch_limit_ = std::ssize(batch) / 2;
        alone = true;
      }
    }
  }

  static BatchSize size_of(std::span<const Waveform> batch, const DetectorSettings& settings, bool profiles) {
    BatchSize size{std::ssize(batch),
                   batch.back().first_sample + batch.back().sample_count - batch.front().first_sample};
    for (const Waveform& waveform : batch) size.longest = std::max(size.longest, waveform.sample_count);
    size.tables = settings.table_count;
    size.profiles = profiles;
    return size;
  }

  DetectionJob upload(std::span<const Waveform> batch, const std::vector<float>& samples,
                      DetectorSettings settings, const BatchBuffers& buffers) {
    cudaStream_t stream = stream_.get();
    const NvtxRange range("upload waveforms");
    const std::int64_t first_sample = batch.front().first_sample;
    rebased_.assign(batch.begin(), batch.end());
    for (Waveform& waveform : rebased_) waveform.first_sample -= first_sample;
    const std::size_t sample_bytes =
        sizeof(float) * (rebased_.back().first_sample + rebased_.back().sample_count);
    std::memcpy(buffers.pinned.get(), &samples[first_sample], sample_bytes);
    check(cudaMemcpyAsync(buffers.waveforms.get(), rebased_.data(), batch.size_bytes(),
                          cudaMemcpyHostToDevice, stream),
          "uploading rays");
    check(cudaMemcpyAsync(buffers.samples.get(), buffers.pinned.get(), sample_bytes, cudaMemcpyHostToDevice,
                          stream),
          "uploading waveforms");
    if (settings.table_count > 0) {
      check(cudaMemcpyAsync(buffers.tables.get(), settings.tables, sizeof(PulseTable) * settings.table_count,
                            cudaMemcpyHostToDevice, stream),
            "uploading pulse shapes");
    }
    settings.tables = buffers.tables.get();
    const EchoTable table{buffers.waveforms.get(), buffers.echoes.get(), buffers.counts.get(),
                          static_cast<std::int32_t>(batch.size())};
    return {table,   buffers.samples.get(), buffers.scratch.get(), buffers.size.longest, buffers.size.blocks,
            settings};
  }

  void run(DetectionJob job, const BatchBuffers& buffers, std::vector<EnergyProfile>& profiles) {
    const NvtxRange range("energy profiles");
    job.profiles = buffers.profiles.get();
    detect_waveforms(job, stream_.get());
    const std::size_t count = job.table.waveform_count;
    profiles.resize(profiles.size() + count);
    download(&profiles[profiles.size() - count], job.profiles, sizeof(EnergyProfile) * count, stream_.get(),
             "fetching energy profiles");
  }

  void run(const DetectionJob& job, const BatchBuffers& buffers, std::vector<LidarPoint>& points) {
    cudaStream_t stream = stream_.get();
    const NvtxRange range("detection");
    detect_waveforms(job, stream);
    const std::int64_t found =
        compact_echoes(job.table, job.settings.returns, buffers.places.get(), thrust_memory_, stream);
    for (std::int64_t done = 0; done < found;) {
      const auto count = static_cast<std::int32_t>(std::min(found - done, 2 * buffers.size.waveforms));
      place_echoes(job.table, buffers.places.get() + done, count, buffers.points.get(),
                   job.settings.water_index, stream);
      points.resize(points.size() + count);
      download(&points[points.size() - count], buffers.points.get(), sizeof(LidarPoint) * count, stream,
               "fetching points");
      done += count;
    }
  }

  std::shared_ptr<BufferPool> pool_;
  Stream stream_;
  std::int64_t batch_limit_ = max_batch_waveforms;
  std::vector<Waveform> rebased_;
  ThrustMemory thrust_memory_;
};

class CudaLidarBackend final : public LidarBackend {
 public:
  explicit CudaLidarBackend(std::vector<DeviceInfo> devices) : devices_(std::move(devices)) {
    for (const DeviceInfo& device : devices_)
      pools_.emplace_back(std::make_shared<BufferPool>())->device = device;
  }

  [[nodiscard]] std::string name() const override { return "cuda"; }
  [[nodiscard]] std::string device() const override { return joined_names(devices_); }
  // Waveforms of 1000 samples then give each warp of a large card two or more.
  [[nodiscard]] std::int64_t block_samples() const override { return 1 << 23; }
  [[nodiscard]] int least_workers() const override {
    return least_workers_per_device * static_cast<int>(devices_.size());
  }
  [[nodiscard]] int most_workers() const override {
    return most_workers_per_device * static_cast<int>(devices_.size());
  }

  [[nodiscard]] std::unique_ptr<LidarWorker> make_worker(int number) const override {
    return std::make_unique<CudaLidarWorker>(pools_[number % pools_.size()]);
  }

 private:
  std::vector<DeviceInfo> devices_;
  std::vector<std::shared_ptr<BufferPool>> pools_;
};

}  // namespace

std::unique_ptr<LidarBackend> make_lidar_backend(const std::vector<DeviceInfo>& devices) {
  return std::make_unique<CudaLidarBackend>(devices);
}

}  // namespace echoform::cuda
