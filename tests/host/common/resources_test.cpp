#include "host/common/resources.hpp"

#include "tests/support/files.hpp"

namespace echoform::test {
namespace {

TEST(FreeMemory, IsTheLeastThatTheMachineOrAnyEnclosingGroupHasLeft) {
  const Scratch root;
  write_file(root / "proc/meminfo", "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n");
  EXPECT_EQ(free_memory_bytes(root.path()), 8000 * 1024);

  write_file(root / "proc/self/cgroup", "0::/job/step\n");
  write_file(root / "sys/fs/cgroup/job/step/memory.max", "max\n");
  write_file(root / "sys/fs/cgroup/job/memory.max", "5000000\n");
  write_file(root / "sys/fs/cgroup/job/memory.current", "3000000\n");
  write_file(root / "sys/fs/cgroup/job/memory.stat",
             "anon 1000000\ninactive_file 1500000\nactive_file 500000\n");
  EXPECT_EQ(free_memory_bytes(root.path()), 4000000);

  write_file(root / "proc/self/cgroup", "5:cpu:/job\n4:memory:/other\n");
  write_file(root / "sys/fs/cgroup/memory/other/memory.limit_in_bytes", "700000\n");
  EXPECT_EQ(free_memory_bytes(root.path()), 700000);
}

}  // namespace
}  // namespace echoform::test
