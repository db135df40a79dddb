#include <thrust/copy.h>
#include <thrust/iterator/counting_iterator.h>

#include "kernels/lidar/cuda/lidar_kernels.hpp"
#include "kernels/runtime/cuda/thrust_call.cuh"

namespace echoform::cuda {
namespace {

struct HoldsChosenEcho {
  const std::int32_t* echo_counts;
  ReturnChoice choice;

  __host__ __device__ bool operator()(std::int32_t place) const {
    const EchoRange chosen = chosen_echoes(choice, echo_counts[place / max_returns]);
    return place % max_returns >= chosen.first && place % max_returns < chosen.end;
  }
};

}  // namespace

std::int32_t compact_echoes(const EchoTable& table, ReturnChoice choice, std::int32_t* places,
                            ThrustMemory& memory, cudaStream_t stream) {
  return call_thrust("compacting returns", stream, memory, [&](auto policy) {
    const thrust::counting_iterator<std::int32_t> first(0);
    const std::int32_t count = table.waveform_count * max_returns;
    return static_cast<std::int32_t>(
        thrust::copy_if(policy, first, first + count, places, HoldsChosenEcho{table.echo_counts, choice}) -
        places);
  });
}

}  // namespace echoform::cuda
