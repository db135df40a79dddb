#include "io/common/offline.hpp"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include <array>
#include <cerrno>
#include <cstddef>
#include <future>

namespace echoform::io {
namespace {

// Both settings hold for this thread and any that it starts, and for no other.
bool forbid_sockets() {
  std::array<sock_filter, 4> rules{{{BPF_LD | BPF_W | BPF_ABS, 0, 0, offsetof(seccomp_data, nr)},
                                    {BPF_JMP | BPF_JEQ | BPF_K, 0, 1, SYS_socket},
                                    {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ERRNO | EACCES},
                                    {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ALLOW}}};
  const sock_fprog program{rules.size(), rules.data()};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
         prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}

}  // namespace

void run_offline(const std::function<void(bool)>& work) {
  std::async(std::launch::async, [&] { work(forbid_sockets()); }).get();
}

}  // namespace echoform::io
