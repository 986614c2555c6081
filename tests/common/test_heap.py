"""What glibc does with freed memory."""

import os
import platform
import subprocess
import sys

import pytest

CHURN = """
import resource, sys
from vkrender.common import heap
if sys.argv[1] == "keep":
    heap.keep_free_memory()
for round in range(3):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    blocks = [b"x" * 65536 for _ in range(640)]
    del blocks
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


def page_faults(mode):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    return int(subprocess.check_output([sys.executable, "-c", CHURN, mode], env=environment))


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc trims its heap in this way")
def test_memory_that_is_freed_and_taken_again_is_not_faulted_in_again():
    assert 10 * page_faults("keep") < page_faults("trim")
