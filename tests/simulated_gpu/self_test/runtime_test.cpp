// The simulated runtime itself: that it computes as CUDA does, and that it catches what it claims to.
#include <gmock/gmock.h>

#include <set>
#include <vector>

#include "kernels/runtime/cuda/launch.cuh"
#include "tests/simulated_gpu/control.hpp"

namespace echoform::cuda {
namespace {

struct Out {
  int* values;
};
using SharedInts = std::array<int, 64>;

class SimulatedRuntime : public testing::Test {
 protected:
  SimulatedRuntime() { GTEST_FLAG_SET(death_test_style, "threadsafe"); }

  std::vector<int> run(void (*kernel)(Out)) {
    launch("test", kernel, {dim3(1), 64, sizeof(SharedInts), stream_.get()}, {values_.get()});
    return fetch();
  }

  std::vector<int> fetch() {
    std::vector<int> host(64);
    download(host.data(), values_.get(), sizeof(int) * host.size(), stream_.get(), "test");
    return host;
  }

  bool ready_ = (simulated_gpu::configure({}), use_device(0), true);
  Stream stream_ = make_stream();
  DeviceArray<int> values_ = allocate_on_device<int>(64, "test");
};

template <bool barrier>
__global__ void mirror(Out out) {
  shared_memory<SharedInts>()[threadIdx.x] = static_cast<int>(threadIdx.x);
  if (barrier) __syncthreads();
  out.values[threadIdx.x] = shared_memory<SharedInts>()[63 - threadIdx.x];
}

TEST_F(SimulatedRuntime, BarriersHoldAndWithoutThemEachOrderShowsPoison) {
  std::set<std::vector<int>> raced;
  for (int order = 0; order < 3; ++order) EXPECT_EQ(run(mirror<true>)[3], 60);
  for (int order = 0; order < 3; ++order) raced.insert(run(mirror<false>));
  EXPECT_GE(raced.size(), 2);
  for (const auto& values : raced) EXPECT_THAT(values, testing::Contains(-1));
}

TEST_F(SimulatedRuntime, WarpOperationsStayWithinEachWarp) {
  const auto sums = run([](Out out) {
    int sum = static_cast<int>(threadIdx.x);
    for (int step = 16; step > 0; step /= 2) sum += __shfl_xor_sync(~0U, sum, step);
    out.values[threadIdx.x] = sum;
  });
  EXPECT_EQ(sums[5], 496);
  EXPECT_EQ(sums[40], 1520);
  const auto mixed = run([](Out out) {
    const int self = static_cast<int>(threadIdx.x);
    const int value = 100 * __shfl_down_sync(~0U, self, 2) + __shfl_up_sync(~0U, self, 2);
    out.values[self] =
        self % 32 < 4 ? static_cast<int>(__ballot_sync(0xF, self % 2)) + __shfl_sync(0xF, value, 1) : value;
  });
  EXPECT_EQ(mixed[10], 1208);
  EXPECT_EQ(mixed[31], 3129);
  EXPECT_EQ(mixed[32], 0b1010 + 3533);
}

TEST_F(SimulatedRuntime, NewMemoryIsPoisonAndWorkWaitsUntilItIsNeeded) {
  const Stream other = make_stream();
  const Event cleared = make_event();
  check(cudaMemsetAsync(values_.get(), 0, 4, other.get()), "test");
  record(cleared, other);
  EXPECT_EQ(fetch()[0], -1);
  check(cudaStreamWaitEvent(stream_.get(), cleared.get(), 0), "test");
  EXPECT_EQ(fetch()[0], 0);
}

TEST_F(SimulatedRuntime, LimitsAreEnforced) {
  for (const LaunchShape& shape : {LaunchShape{dim3(0), 64, 256, stream_.get()},
                                   {dim3(1, 65536), 64, 256, stream_.get()},
                                   {dim3(1), 1025, 256, stream_.get()},
                                   {dim3(1), 64, (48 << 10) + 1, stream_.get()}}) {
    EXPECT_THROW(launch("test", mirror<true>, shape, {values_.get()}), Error);
  }
  EXPECT_THROW(check(cudaMemsetAsync(values_.get(), 0, 257, stream_.get()), "test"), Error);
  EXPECT_THROW(allocate_on_device<int>(std::int64_t{1} << 31, "test"), OutOfMemory);
  use_device(1);
  EXPECT_THROW(fetch(), Error);
  use_device(0);
}

TEST_F(SimulatedRuntime, FaultsThatACardMightLetPassAreFatal) {
  EXPECT_DEATH(*static_cast<volatile int*>(values_.get()) = 1, "");
  EXPECT_DEATH(run([](Out out) { out.values[threadIdx.x + 1] = 0; }), "");
  EXPECT_DEATH(run([](Out /*out*/) { shared_memory<std::array<int, 65>>()[64] = 0; }),
               "shared memory|poison");
  EXPECT_DEATH(run([](Out /*out*/) { threadIdx.x < 9 ? __syncthreads() : void(); }), "same barrier");
  EXPECT_DEATH(run([](Out /*out*/) { threadIdx.x < 9 ? __syncwarp() : void(); }), "mask");
#if __has_builtin(__builtin_clear_padding)
  std::vector<int> host(64);
  EXPECT_DEATH(launch("test", mirror<true>, {dim3(1), 64, 256, stream_.get()}, {host.data()}),
               "not on its device");
#endif
}

}  // namespace
}  // namespace echoform::cuda
