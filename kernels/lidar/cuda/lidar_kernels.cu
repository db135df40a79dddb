// The lidar detector with a warp as its team. Lanes take neighbouring samples, so every read is coalesced.
#include <array>
#include <cmath>

#include "kernels/lidar/cuda/lidar_kernels.hpp"
#include "kernels/runtime/cuda/launch.cuh"

#define TEAM_FUNCTION __device__ __attribute__((noinline))
#define TEAM_INLINE __device__ inline
#define TEAM_LAMBDA
#define TEAM_ROLLED _Pragma("unroll 1")

namespace echoform::cuda {
namespace warp_team {

using Lanes = float;
using LaneMask = bool;
constexpr int lanes = 32;
constexpr unsigned whole_warp = 0xFFFFFFFFU;

TEAM_INLINE unsigned lane() { return threadIdx.x % lanes; }
TEAM_INLINE float splat(float value) { return value; }
TEAM_INLINE float lane_numbers() { return static_cast<float>(lane()); }
TEAM_INLINE float load(const float* from) { return from[lane()]; }
TEAM_INLINE void store(float value, float* to) { to[lane()] = value; }
TEAM_INLINE float select(bool mask, float yes, float no) { return mask ? yes : no; }
TEAM_INLINE bool both(bool a, bool b) { return a && b; }
TEAM_INLINE float lanes_max(float a, float b) { return fmaxf(a, b); }
TEAM_INLINE float lanes_min(float a, float b) { return fminf(a, b); }
TEAM_INLINE float lanes_floor(float x) { return floorf(x); }
TEAM_INLINE float look_up(const float* table, float index) { return __ldg(table + static_cast<int>(index)); }
TEAM_INLINE float lanes_exp(float x) { return expf(fmaxf(x, -25)); }
TEAM_INLINE float lanes_log(float x) { return logf(x); }
TEAM_INLINE float lanes_sqrt(float x) { return sqrtf(x); }
TEAM_INLINE int first_lane(bool mask) {
  return __ffs(static_cast<int>(__ballot_sync(whole_warp, mask ? 1 : 0))) - 1;
}
TEAM_INLINE void team_sync() { __syncwarp(); }
TEAM_INLINE bool leads() { return lane() == 0; }

// All lanes must end with the very same bits, or they would part at the next branch. Exchanging pairs ensures
// that, provided that no addition is fused with a lane's own multiplication: __fadd_rn never is.
TEAM_INLINE float team_sum(float x) {
  for (int step = lanes / 2; step > 0; step /= 2) x = __fadd_rn(x, __shfl_xor_sync(whole_warp, x, step));
  return x;
}

TEAM_INLINE float team_max(float x) {
  for (int step = lanes / 2; step > 0; step /= 2) x = fmaxf(x, __shfl_xor_sync(whole_warp, x, step));
  return x;
}

#include "kernels/lidar/detector/detect.inc"

using Workspaces = std::array<Workspace, warps_per_block>;

__global__ void __launch_bounds__(warps_per_block* lanes, blocks_per_multiprocessor)
    detect_kernel(DetectionJob job) {
  const auto warp = static_cast<int>((blockIdx.x * blockDim.x + threadIdx.x) / lanes);
  Workspace& work = shared_memory<Workspaces>()[threadIdx.x / lanes];
  once([&] {
    work.trace = {DetectorScratch::within(
        job.scratch + warp * DetectorScratch::floats_for(job.longest_waveform), job.longest_waveform)};
  });
  for (int index = warp; index < job.table.waveform_count; index += job.blocks * warps_per_block) {
    const Waveform& waveform = job.table.waveforms[index];
    detect_echoes(waveform, job.samples + waveform.first_sample, job.settings, work);
    if (job.profiles != nullptr) once([&] { profile_energy(work, job.profiles[index]); });
    if (lane() == 0) job.table.echo_counts[index] = work.echoes.count;
    if (static_cast<int>(lane()) < work.echoes.count)
      job.table.echoes[index * max_returns + lane()] = work.echoes.items[lane()];
  }
}

// A thread for each waveform. Its sums are in double, and so it has a kernel of its own.
constexpr int geiger_threads = 64;
using ThreadEchoes = std::array<Echoes, geiger_threads>;

__global__ void __launch_bounds__(geiger_threads) geiger_kernel(DetectionJob job) {
  const auto index = static_cast<int>(blockIdx.x * geiger_threads + threadIdx.x);
  if (index >= job.table.waveform_count) return;
  const Waveform& waveform = job.table.waveforms[index];
  Echoes& echoes = shared_memory<ThreadEchoes>()[threadIdx.x];
  trigger_geiger(waveform, job.samples + waveform.first_sample, job.settings.geiger, echoes);
  job.table.echo_counts[index] = echoes.count;
  for (int i = 0; i < echoes.count; ++i) job.table.echoes[index * max_returns + i] = echoes.items[i];
}

}  // namespace warp_team

namespace {

constexpr int placing_threads = 128;

struct PlacingJob {
  EchoTable table;
  const std::int32_t* places;
  std::int32_t count;
  LidarPoint* points;
  float water_index;
};

__global__ void __launch_bounds__(placing_threads) place_kernel(PlacingJob job) {
  const auto point = static_cast<int>(blockIdx.x * placing_threads + threadIdx.x);
  if (point >= job.count) return;
  const int place = job.places[point];
  const int index = place / max_returns;
  job.points[point] = place_echo(job.table.waveforms[index], job.table.echoes + (place - place % max_returns),
                                 place % max_returns, job.table.echo_counts[index], job.water_index);
}

}  // namespace

void detect_waveforms(const DetectionJob& job, cudaStream_t stream) {
  using namespace warp_team;
  if (job.settings.detector == Detector::geiger) {
    const dim3 blocks(divide_up(job.table.waveform_count, geiger_threads));
    return launch("triggering Geiger-mode events", geiger_kernel,
                  {blocks, geiger_threads, sizeof(ThreadEchoes), stream}, job);
  }
  launch("detecting returns", detect_kernel,
         {dim3(job.blocks), warps_per_block * lanes, sizeof(Workspaces), stream}, job);
}

void place_echoes(const EchoTable& table, const std::int32_t* places, std::int32_t count, LidarPoint* points,
                  float water_index, cudaStream_t stream) {
  launch("placing returns", place_kernel,
         {dim3(divide_up(count, placing_threads)), placing_threads, 0, stream},
         {table, places, count, points, water_index});
}

}  // namespace echoform::cuda
