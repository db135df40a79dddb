// Memory for hundreds of megabytes. Touching it page by page would cost as much as filling it, so it asks for
// huge pages, and is left to the threads that use it to touch first.
#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <memory>
#include <new>
#include <span>
#include <utility>

namespace echoform {

/// Starts as zero bytes.
template <class T>
class LargeArray {
 public:
  LargeArray() = default;
  explicit LargeArray(std::int64_t count) { reserve(count); }
  LargeArray(LargeArray&& other) noexcept : values_(std::exchange(other.values_, {})) {}
  LargeArray& operator=(LargeArray&&) = delete;
  ~LargeArray() { release(); }

  /// Loses the contents if it has to grow.
  void reserve(std::int64_t count) {
    if (count <= std::ssize(values_)) return;
    release();
    void* memory =
        mmap(nullptr, count * sizeof(T), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
    values_ = {static_cast<T*>(memory), static_cast<std::size_t>(count)};
    madvise(memory, values_.size_bytes(), MADV_HUGEPAGE);
  }

  [[nodiscard]] T* data() const { return values_.data(); }

 private:
  void release() {
    if (!values_.empty()) munmap(values_.data(), values_.size_bytes());
    values_ = {};
  }

  std::span<T> values_;
};

/// The same for a vector, which leaves new values as it finds them.
template <class T>
struct LargeAllocator : std::allocator<T> {
  template <class U>
  struct rebind {
    using other = LargeAllocator<U>;
  };

  T* allocate(std::size_t count) {
    T* values = std::allocator<T>::allocate(count);
    void* pages = values;
    std::size_t bytes = count * sizeof(T);
    constexpr std::size_t huge_page_bytes = 2 << 20;
    if (std::align(huge_page_bytes, huge_page_bytes, pages, bytes) != nullptr)
      madvise(pages, bytes, MADV_HUGEPAGE);
    return values;
  }
  void construct(T* /*place*/) {}
  void construct(T* place, const T& value) { *place = value; }
};

}  // namespace echoform
