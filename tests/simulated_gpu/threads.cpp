// Launches: a fiber for each thread of a block, with barriers and warp operations.
#include <sanitizer/asan_interface.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <boost/context/fiber.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>
#include <numeric>
#include <random>
#include <vector>

#include "tests/simulated_gpu/state.hpp"

// The limits of every architecture from Turing on.
constexpr std::size_t max_shared_bytes = 48 << 10;
constexpr std::size_t max_argument_bytes = 4096;
constexpr unsigned max_block_threads = 1024;

dim3 threadIdx, blockIdx, blockDim, gridDim;
constexpr std::size_t shared_fence_bytes = 1024;
alignas(16) unsigned char echoform_shared_memory[max_shared_bytes + shared_fence_bytes];

namespace simulated_gpu {
namespace {

enum class Waiting { no, for_block, for_warp, finished };

struct Thread {
  boost::context::fiber fiber;      // while it is suspended
  boost::context::fiber scheduler;  // while it runs
  Waiting waiting = Waiting::no;
  int line = 0;
  unsigned mask = 0;
  std::uint64_t given = 0;
  std::array<std::uint64_t, 32> received{};
};

class Block {
 public:
  void run(const std::function<void()>& body, unsigned count) {
    body_ = &body;
    count_ = count;
    arrange();
    for (unsigned i = 0; i < count; ++i) threads_[i].waiting = Waiting::no;
    do {
      // A warp runs right up to the block's barrier before the next one starts.
      for (const unsigned warp : warp_order_) {
        do {
          for (const unsigned lane : lane_order_) resume(32 * warp + lane);
        } while (release_warp(32 * warp));
      }
    } while (release_block());
  }

  Thread& running() { return *running_; }
  [[nodiscard]] int votes() const { return votes_; }

  void suspend(Waiting reason) {
    Thread& self = *running_;
    self.waiting = reason;
    self.scheduler = std::move(self.scheduler).resume();
  }

 private:
  // Forwards, backwards and shuffled, in turn.
  void arrange() {
    warp_order_.resize((count_ + 31) / 32);
    for (auto* order : {&warp_order_, &lane_order_}) {
      std::iota(order->begin(), order->end(), 0);
      if (blocks_run_ % 3 == 1) std::ranges::reverse(*order);
      if (blocks_run_ % 3 == 2) std::ranges::shuffle(*order, random_);
    }
    ++blocks_run_;
  }

  void resume(unsigned index) {
    if (index >= count_ || threads_[index].waiting != Waiting::no) return;
    Thread& thread = threads_[index];
    running_ = &thread;
    threadIdx = {index % blockDim.x, index / blockDim.x % blockDim.y, index / blockDim.x / blockDim.y};
    if (!thread.fiber) {  // fibers are kept for ever, each waiting for its next block
      boost::context::protected_fixedsize_stack stack(128 << 10);
      thread.fiber = {std::allocator_arg, stack, [this, &thread](boost::context::fiber&& scheduler) {
                        thread.scheduler = std::move(scheduler);
                        while (body_ != nullptr) {
                          (*body_)();
                          suspend(Waiting::finished);
                        }
                        return std::move(thread.scheduler);
                      }};
    }
    thread.fiber = std::move(thread.fiber).resume();
  }

  bool release_warp(unsigned first) {
    const auto lanes = std::span(threads_).subspan(first, std::min(32U, count_ - first));
    for (const Thread& leader : lanes) {
      if (leader.waiting != Waiting::for_warp) continue;
      const unsigned mask = leader.mask;
      std::array<std::uint64_t, 32> values{};
      values.fill(~std::uint64_t{0});
      unsigned present = 0;
      for (unsigned lane = 0; lane < lanes.size(); ++lane) {
        if (lanes[lane].waiting != Waiting::for_warp || lanes[lane].mask != mask) continue;
        present |= 1U << lane;
        values[lane] = lanes[lane].given;
      }
      if (present != mask) continue;
      for (unsigned lane = 0; lane < lanes.size(); ++lane) {
        if ((mask >> lane & 1U) == 0) continue;
        lanes[lane].received = values;
        lanes[lane].waiting = Waiting::no;
      }
      return true;
    }
    return false;
  }

  bool release_block() {
    const auto threads = std::span(threads_).first(count_);
    const Thread first{.waiting = threads[0].waiting, .line = threads[0].line};
    votes_ = 0;
    for (Thread& thread : threads) {
      if (thread.waiting == Waiting::for_warp)
        fault("a warp operation's mask does not match the lanes that reach it");
      if (thread.waiting != first.waiting ||
          (first.waiting == Waiting::for_block && thread.line != first.line)) {
        fault("the threads of a block do not all reach the same barrier");
      }
      votes_ += thread.given == 1 ? 1 : 0;
      thread.waiting = Waiting::no;
    }
    return first.waiting == Waiting::for_block;
  }

  std::array<Thread, max_block_threads> threads_;
  std::vector<unsigned> warp_order_;
  std::vector<unsigned> lane_order_ = std::vector<unsigned>(32);
  std::minstd_rand random_;
  const std::function<void()>* body_ = nullptr;
  Thread* running_ = nullptr;
  unsigned count_ = 0;
  unsigned blocks_run_ = 0;
  int votes_ = 0;
};

Block& the_block() {
  static auto* const block = new Block;
  return *block;
}

void run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& body) {
  static bool backwards = false;
  backwards = !backwards;
  gridDim = config.gridDim;
  blockDim = config.blockDim;
  const auto fence = std::span(echoform_shared_memory).subspan(config.dynamicSmemBytes);
  std::ranges::fill(fence, 0xFE);
  ASAN_POISON_MEMORY_REGION(fence.data(), fence.size());
  const std::uint64_t blocks = std::uint64_t{gridDim.x} * gridDim.y * gridDim.z;
  for (std::uint64_t i = 0; i < blocks; ++i) {
    const std::uint64_t index = backwards ? blocks - 1 - i : i;
    blockIdx = dim3(index % gridDim.x, index / gridDim.x % gridDim.y, index / gridDim.x / gridDim.y);
    std::memset(echoform_shared_memory, 0xFF, config.dynamicSmemBytes);
    the_block().run(body, blockDim.x * blockDim.y * blockDim.z);
  }
  ASAN_UNPOISON_MEMORY_REGION(fence.data(), fence.size());
  if (std::ranges::any_of(fence, [](unsigned char byte) { return byte != 0xFE; })) {
    fault("a kernel wrote beyond its shared memory");
  }
}

// Any word of the arguments that is a mapped address is taken for a pointer.
void check_pointers(std::span<const std::byte> arguments) {
  const auto page = static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
  for (std::size_t offset = 0; offset + sizeof(void*) <= arguments.size(); offset += sizeof(void*)) {
    char* pointer = nullptr;
    std::memcpy(&pointer, &arguments[offset], sizeof pointer);
    const auto address = reinterpret_cast<std::uintptr_t>(pointer);
    // Below that lie pairs of small integers, and AddressSanitizer's own mappings.
    if (address < (std::uintptr_t{1} << 46) || on_device(pointer, 0)) continue;
    if (unsigned char resident = 0; mincore(pointer - address % page, 1, &resident) == 0) {
      fault("a kernel was given a pointer to memory that is not on its device");
    }
  }
}

}  // namespace

cudaError_t launch(const cudaLaunchConfig_t& config, const void* kernel, std::span<const std::byte> arguments,
                   std::function<void()> thread) {
  const auto lock = lock_runtime();
  const dim3 grid = config.gridDim;
  const dim3 block = config.blockDim;
  const std::uint64_t threads = std::uint64_t{block.x} * block.y * block.z;
  if (threads == 0 || threads > max_block_threads || block.z > 64 || grid.x == 0 || grid.y == 0 ||
      grid.z == 0 || grid.x > 0x7FFFFFFF || grid.y > 65535 || grid.z > 65535) {
    return fail(cudaErrorInvalidConfiguration);
  }
  if (config.dynamicSmemBytes > max_shared_bytes || arguments.size() > max_argument_bytes)
    return fail(cudaErrorInvalidValue);
  const Settings& settings = state().settings;
  if (!settings.stand_in) check_pointers(arguments);
  Counters& counted = state().counters;
  counted.devices_launched_on.insert(current_device());
  counted.most_blocks_in_a_launch = std::max(counted.most_blocks_in_a_launch, grid.x);
  counted.kernels.insert(kernel);
  const int number = ++counted.launches;
  const Work what{WorkKind::kernel, current_range(), 0, std::int64_t{grid.x} * grid.y * grid.z,
                  static_cast<std::int64_t>(threads)};
  if (settings.stand_in) {
    return enqueue(config.stream, what,
                   [what, &settings, kept = std::vector(arguments.begin(), arguments.end())] {
                     settings.stand_in(what, kept.data());
                   });
  }
  return enqueue(config.stream, what,
                 [config, number, device = current_device(), &settings, body = std::move(thread)] {
                   if (number == settings.faulting_launch || device == settings.broken_device)
                     state().sticky = cudaErrorIllegalAddress;
                   if (state().sticky == cudaSuccess && number != settings.skipped_launch)
                     run_grid(config, body);
                 });
}

int block_barrier(bool predicate, int source_line) {
  Thread& self = the_block().running();
  self.given = predicate ? 1 : 0;
  self.line = source_line;
  the_block().suspend(Waiting::for_block);
  return the_block().votes();
}

const std::uint64_t* warp_exchange(unsigned mask, std::uint64_t value) {
  Thread& self = the_block().running();
  self.mask = mask;
  self.given = value;
  the_block().suspend(Waiting::for_warp);
  return self.received.data();
}

}  // namespace simulated_gpu
