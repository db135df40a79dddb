// The lidar detector with a warp as its team. Lanes take neighbouring samples, so every read is coalesced.
#include <array>
#include <cmath>

#include "kernels/lidar/cuda/lidar_kernels.hpp"
#include "kernels/runtime/cuda/launch.cuh"

#define TEAM_FUNCTION __device__ __attribute__((noinline))
#define TEAM_INLINE __device__ inline
#define TEAM_LAMBDA

namespace echoform::cuda {
namespace warp_team {

using Lanes = float;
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

__global__ void __launch_bounds__(warps_per_block* lanes) detect_kernel(DetectionJob job) {
  const auto warp = static_cast<int>((blockIdx.x * blockDim.x + threadIdx.x) / lanes);
  const auto scratch = DetectorScratch::within(
      job.scratch + warp * DetectorScratch::floats_for(job.longest_waveform), job.longest_waveform);
  Echoes echoes{};
  for (int index = warp; index < job.table.waveform_count; index += job.blocks * warps_per_block) {
    const Waveform& waveform = job.table.waveforms[index];
    detect_echoes(waveform, job.samples + waveform.first_sample, job.settings, scratch, echoes);
    if (lane() == 0) job.table.echo_counts[index] = echoes.count;
    if (static_cast<int>(lane()) < echoes.count)
      job.table.echoes[index * max_returns + lane()] = echoes.items[lane()];
  }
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
  launch("detecting returns", warp_team::detect_kernel,
         {dim3(job.blocks), warps_per_block * warp_team::lanes, 0, stream}, job);
}

void place_echoes(const EchoTable& table, const std::int32_t* places, std::int32_t count, LidarPoint* points,
                  float water_index, cudaStream_t stream) {
  launch("placing returns", place_kernel,
         {dim3(divide_up(count, placing_threads)), placing_threads, 0, stream},
         {table, places, count, points, water_index});
}

}  // namespace echoform::cuda
