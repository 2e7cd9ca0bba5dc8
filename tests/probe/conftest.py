from tests.lab.videos.fixtures import clip, out  # noqa: F401
