// The lidar kernels' launchers. All pointers are to device memory.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>

#include "kernels/lidar/detection.hpp"
#include "kernels/runtime/cuda/resources.hpp"

namespace echoform::cuda {

constexpr int warps_per_block = 4;
constexpr int blocks_per_multiprocessor = 4;

struct EchoTable {
  const Waveform* waveforms;
  Echo* echoes;  // max_returns places for each waveform
  std::int32_t* echo_counts;
  std::int32_t waveform_count;
};

struct DetectionJob {
  EchoTable table;
  const float* samples;  // with room for a warp's read past the last
  float* scratch;        // DetectorScratch for each warp
  std::int32_t longest_waveform;
  std::int32_t blocks;
  DetectorSettings settings;
  EnergyProfile* profiles;  // one for each waveform, or null
};

/// Queues the detection of every waveform.
void detect_waveforms(const DetectionJob& job, cudaStream_t stream);

/// Lists the places in the table that hold a chosen echo, in order. Waits, and returns how many there are.
std::int32_t compact_echoes(const EchoTable& table, ReturnChoice choice, std::int32_t* places,
                            ThrustMemory& memory, cudaStream_t stream);

/// Queues the placing of the listed echoes on their rays.
void place_echoes(const EchoTable& table, const std::int32_t* places, std::int32_t count, LidarPoint* points,
                  float water_index, cudaStream_t stream);

}  // namespace echoform::cuda
