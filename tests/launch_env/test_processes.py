"""What only a fresh interpreter can show."""

import multiprocessing
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import launch_env

FIRST_STEP = """
import gymnasium
env = gymnasium.make("launch_env:LauncherIntegration-v0")
env.reset(seed=0)
print(env.step(0)[4]["cc_storage"])
"""
WORKERS = """
import functools, sys
import gymnasium as gym, numpy as np

make = functools.partial(gym.make, "launch_env:LauncherIntegration-v0")
if __name__ == "__main__":
    kind, method = sys.argv[1:]
    import launch_env
    launch_env.evaluate(launch_env.Policy.naive(launch_env.load_scenario("paper-10y")), episodes=5000, threads=2)
    parent = gym.make_vec("LauncherIntegration-v0", 1)
    parent.reset(seed=5)
    expected = parent.step([300])[1]
    if kind == "gymnasium":
        envs = gym.vector.AsyncVectorEnv([make], context=method)
        envs.reset(seed=5)
    else:
        from stable_baselines3.common.vec_env import SubprocVecEnv
        envs = SubprocVecEnv([make], start_method=method)
        envs.seed(5)
        envs.reset()
    print(np.allclose(envs.step(np.array([300]))[1], expected, rtol=1e-6))
    envs.close()
"""


def python(*arguments, cwd, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=cwd, env=inherited | environment, capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture
def private_copy(tmp_path):
    """The package alone, in a folder that a fresh interpreter started there finds first."""
    source = Path(launch_env.__file__).parent
    return shutil.copytree(source, tmp_path / "launch_env", ignore=shutil.ignore_patterns("__pycache__"))


def test_import_is_light_and_the_package_stands_alone(tmp_path):
    loaded = "print(sorted({{name.partition('.')[0] for name in sys.modules}} & {}))"
    heavy, others = {"numba", "torch", "matplotlib"}, {"agents", "experiments", "torch", "matplotlib"}
    code = f"import sys, launch_env; {loaded.format(heavy)}\n{FIRST_STEP}\n{loaded.format(others)}"
    assert python("-c", code, cwd=tmp_path).splitlines()[::2] == ["[]", "[]"]


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
@pytest.mark.parametrize("kind", ["gymnasium", "stable_baselines3"])
def test_worker_processes_after_the_parent_has_stepped(tmp_path, kind, method):
    pytest.importorskip(kind)
    (tmp_path / "workers.py").write_text(WORKERS)
    assert python("workers.py", kind, method, cwd=tmp_path) == "True"


def test_an_edited_helper_is_compiled_again(private_copy):
    hits = "from launch_env.kernel.play import play; print(sum(play.stats.cache_hits.values()))"
    first, again = (python("-c", FIRST_STEP + hits, cwd=private_copy.parent).split() for _ in range(2))
    assert (first[1], again) == ("0", [first[0], "1"])
    helper = private_copy / "kernel" / "workshops.py"
    helper.write_text(helper.read_text().replace("beyond(end, time)", "time * 0"))
    assert python("-c", FIRST_STEP, cwd=private_copy.parent) != first[0]


@pytest.mark.skipif(sys.platform != "linux", reason="the cache folders differ")
def test_it_works_where_nothing_can_be_written_and_is_vectorised(private_copy):
    # Files stand where the cache folders would be made. That stops root too, as permissions would not.
    for folder in [private_copy, *filter(Path.is_dir, private_copy.iterdir())]:
        (folder / "__pycache__").touch()
    blocked = str(private_copy / "__pycache__")
    assembly = "from launch_env.kernel.play import play; print(*play.inspect_asm().values())"
    output = python("-c", FIRST_STEP + assembly, cwd=private_copy.parent, HOME=blocked, XDG_CACHE_HOME=blocked)
    assert float(output.split()[0]) > 0
    assert not list(private_copy.parent.rglob("*.nbi"))
    if platform.machine() == "x86_64":
        assert len(re.findall(r"(pmaxsw|psubusw)\s.*%[xyz]mm", output)) > 30  # packed `later` and `beyond`


def test_bounds_checks_reach_the_kernel_s_own_loads(tmp_path):
    code = """
from launch_env import load_scenario
from launch_env.kernel.batch import Observer, Simulator
batch = Simulator(Observer(load_scenario("paper-10y"))).start([0])
batch.state[0] = 500
try:
    batch.observe()
except IndexError:
    print("caught")
"""
    assert python("-c", code, cwd=tmp_path, NUMBA_BOUNDSCHECK="1") == "caught"


def test_a_processor_with_narrower_lanes_plays_the_same_episodes(tmp_path, capsys):
    code = """
from launch_env import Calendar, Policy, Rolling, Scenario, evaluate
from launch_env.kernel.lanes import WIDTH
law = Rolling(years=6, launches=(0, 9, 24), weights=(1, 2, 1))
for calendar in Calendar.from_counts([4], law), Calendar.from_counts([24, 0, 9]):
    print(evaluate(Policy.naive(Scenario(calendar=calendar)), episodes=75).costs.tolist())
print(WIDTH)
"""
    exec(code, {})
    *here, _ = capsys.readouterr().out.splitlines()
    narrow = python("-c", code, cwd=tmp_path, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path))
    assert narrow.splitlines() == [*here, "16"]
