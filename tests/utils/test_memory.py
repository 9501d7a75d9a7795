"""Limits on memory, with Linux's files laid out as SLURM, systemd and Docker leave them."""

import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

import reflexive_dsge as rd
from reflexive_dsge.utils import memory

GB = 10**9
UNLIMITED_V1 = 9223372036854771712
TASK = "slurm/uid_7/job_12/step_0"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="limits of Linux")


def v1(limit, used=0, cached=0, inherited=UNLIMITED_V1):
    stat = f"active_file 0\ninactive_file 0\nhierarchical_memory_limit {min(limit, inherited)}\n"
    stat += f"total_active_file {cached // 2}\ntotal_inactive_file {cached // 2}"
    return {"memory.limit_in_bytes": limit, "memory.usage_in_bytes": used, "memory.stat": stat}


def v2(limit, used=0, cached=0):
    stat = f"anon {used - cached}\nactive_file {cached // 2}\ninactive_file {cached // 2}"
    return {"memory.max": limit, "memory.current": used, "memory.stat": stat}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Lay out a machine with 64 GB free: this process's cgroup, and the files of each group."""
    monkeypatch.setattr(memory, "_PROC", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=64 * GB))

    def lay_out(version, own, groups, root="/"):
        top = tmp_path / "sys fs"
        for group, files in groups.items():
            (top / group).mkdir(parents=True, exist_ok=True)
            for name, content in files.items():
                (top / group / name).write_text(f"{content}\n")
        member = f"5:cpu,cpuacct:/\n4:memory:/{own}\n0::/\n" if version == 1 else f"0::/{own}\n"
        system = "cgroup cgroup rw,memory" if version == 1 else "cgroup2 cgroup2 rw"
        point = str(top).replace(" ", r"\040")
        (tmp_path / "cgroup").write_text(member)
        (tmp_path / "mountinfo").write_text(
            "23 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
            f"36 32 0:33 {root} {point} rw,relatime shared:9 - {system}\n"
        )

    return lay_out


@pytest.mark.parametrize(
    ("version", "own", "groups", "root", "free"),
    [
        (1, TASK, {"": v1(UNLIMITED_V1), TASK: v1(4 * GB, GB)}, "/", 3),
        (2, TASK, {TASK: v2(4 * GB, GB)}, "/", 3),
        (1, TASK, {"slurm/uid_7/job_12": v1(4 * GB, 3 * GB), TASK: v1(2 * GB)}, "/", 1),
        (2, TASK, {"slurm/uid_7/job_12": v2(4 * GB, GB), TASK: v2("max")}, "/", 3),
        (1, TASK, {TASK: v1(4 * GB, 4 * GB, cached=2 * GB)}, "/", 2),
        (2, TASK, {TASK: v2(4 * GB, 4 * GB, cached=2 * GB)}, "/", 2),
        (2, TASK, {TASK: v2("max"), "slurm/uid_7/job_13": v2(GB)}, "/", 64),
        (2, TASK, {TASK: v2(100 * GB)}, "/", 64),
        (2, TASK, {TASK: v2(GB, 2 * GB)}, "/", 0),
        (2, "", {"": {"memory.max": 2 * GB}}, "/", 2),
        (1, "docker/abc/job", {"": v1(8 * GB), "job": v1(2 * GB)}, "/docker/abc", 2),
        (1, "pod/abc", {"": v1(UNLIMITED_V1, inherited=2 * GB)}, "/pod/abc", 2),
    ],
)
def test_the_tightest_cgroup_decides(machine, version, own, groups, root, free):
    machine(version, own, groups, root)
    assert memory.available_bytes() == free * GB


def test_without_cgroups_the_machine_decides(machine):
    assert memory.available_bytes() == 64 * GB


def test_the_refusal_names_the_limit_of_the_job(machine):
    machine(2, TASK, {TASK: v2(GB)})
    with pytest.raises(rd.InputError, match=r"1\.0 GB is free under the limit of this job"):
        rd.sweep(rd.Parameters(households=50_000_000), steps=10)


@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_a_real_ulimit_is_named(flag):
    code = (
        "from reflexive_dsge.utils.memory import require_memory as need;"
        "need({'little': 2e8}); print('fits'); need({'much': 1.024e9})"
    )
    command = ["bash", "-c", f'ulimit {flag} 1000000; exec "$0" -Pc "$1"', sys.executable, code]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout == "fits\n"
    assert f"is free under `ulimit {flag}`. Most goes to much." in done.stderr
