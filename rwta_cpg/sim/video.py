"""Film a MuJoCo world, through ffmpeg."""

import contextlib
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import mujoco

from rwta_cpg.errors import InputError, check_choice
from rwta_cpg.files import whole_file
from rwta_cpg.sim.mujoco_world import MujocoWorld

WIDTH, HEIGHT, FRAMES_PER_S = 640, 368, 25
_ENCODINGS = {
    ".mp4": ["-pix_fmt", "yuv420p"],
    ".webm": ["-pix_fmt", "yuv420p", "-deadline", "realtime"],
    ".gif": ["-vf", "split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1"],
}


@contextlib.contextmanager
def filming(world: MujocoWorld, path: Path) -> Iterator[Callable[[], None]]:
    """Yield a function to call at every tick. It takes a frame whenever one is due."""
    encoding = _ENCODINGS[check_choice("kind of video", path.suffix, _ENCODINGS)]
    source = f"-f rawvideo -pix_fmt rgb24 -s {WIDTH}x{HEIGHT} -r {FRAMES_PER_S} -i -".split()
    command = [_ffmpeg(), "-y", "-loglevel", "error", *source, *encoding]
    camera, taken = mujoco.MjvCamera(), -1
    world.aim(camera)
    with whole_file(path) as draft, _renderer(world) as renderer, tempfile.TemporaryFile() as log:
        draft.touch()  # so that a bad path is reported before the walk
        encoder = subprocess.Popen([*command, str(draft)], stdin=subprocess.PIPE, stderr=log)
        pipe = encoder.stdin
        assert pipe is not None

        def take() -> None:
            nonlocal taken
            if (due := int(world.time_s * FRAMES_PER_S + 1e-6)) > taken:
                taken = due
                renderer.update_scene(world.data, camera)
                pipe.write(renderer.render().tobytes())

        with contextlib.suppress(BrokenPipeError), encoder:
            yield take
        if encoder.wait():
            log.seek(0)
            reason = " ".join(log.read().decode(errors="replace").split())[:200]
            raise InputError(f"ffmpeg could not write {path} ({reason}); try a .gif or an .mp4")


def add_sound(path: Path, sound: Path, from_s: float, lasts_s: float) -> None:
    """Give the film at `path`, which `lasts_s`, this sound from `from_s` on."""
    inputs = [word for one in (path, sound) for word in ("-i", str(one.resolve()))]
    mixing = f"-map 0:v -map 1:a:0 -c:v copy -af adelay={round(1000 * from_s)}:all=1,apad"
    with whole_file(path) as draft:
        command = [_ffmpeg(), "-y", "-loglevel", "error", *inputs, *mixing.split()]
        command += ["-t", str(lasts_s), str(draft)]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        if done.returncode:
            reason = " ".join(done.stderr.decode(errors="replace").split())[:200]
            raise InputError(f"ffmpeg could not add {sound} ({reason}); {path} is silent")


def _renderer(world: MujocoWorld) -> mujoco.Renderer:
    world.model.vis.quality.offsamples = 2
    try:
        return mujoco.Renderer(world.model, HEIGHT, WIDTH)
    except Exception as error:  # each OpenGL back end has errors of its own
        raise InputError(
            f"MuJoCo cannot draw here ({str(error)[:100]}); install Mesa's EGL (libegl1), "
            "or set MUJOCO_GL to glfw, egl or osmesa"
        ) from error


def _ffmpeg() -> str:
    if (found := shutil.which("ffmpeg")) is None:
        raise InputError("a video needs ffmpeg on the PATH; install it, as with apt install ffmpeg")
    return found
